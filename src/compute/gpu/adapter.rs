//! Finding the machine's graphics adapters.

use wgpu::{Backends, DeviceType, Features, Instance, InstanceDescriptor, InstanceFlags};

use crate::compute::Adapter;

const APIS: Backends = Backends::VULKAN.union(Backends::METAL).union(Backends::DX12);

/// The adapters, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    ranked().iter().map(describe).collect()
}

pub(super) fn ranked() -> Vec<wgpu::Adapter> {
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
