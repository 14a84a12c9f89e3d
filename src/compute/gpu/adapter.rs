//! Finding the machine's graphics adapters.

use std::sync::LazyLock;

use wgpu::{Backends, DeviceType, Features, Instance, InstanceDescriptor, InstanceFlags};

use crate::compute::Adapter;

const APIS: Backends = Backends::VULKAN.union(Backends::METAL).union(Backends::DX12);

/// Starting the drivers is slow, so a process does it once.
pub(super) static RANKED: LazyLock<Vec<wgpu::Adapter>> = LazyLock::new(ranked);

/// The adapters, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    RANKED.iter().map(describe).collect()
}

fn ranked() -> Vec<wgpu::Adapter> {
    let descriptor = InstanceDescriptor {
        backends: APIS,
        flags: InstanceFlags::empty().with_env(),
        ..InstanceDescriptor::new_without_display_handle()
    };
    let mut adapters = pollster::block_on(Instance::new(descriptor).enumerate_adapters(APIS));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu => 2,
        DeviceType::Other => 3,
        DeviceType::Cpu => 4,
    });
    adapters
}

pub(super) fn describe(adapter: &wgpu::Adapter) -> Adapter {
    let info = adapter.get_info();
    Adapter {
        api: format!("{:?}", info.backend),
        driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
        software: info.device_type == DeviceType::Cpu,
        timestamps: adapter.features().contains(Features::TIMESTAMP_QUERY),
        name: info.name,
    }
}
