//! Finding the machine's graphics adapters.

use std::sync::LazyLock;

use wgpu::{Backends, DeviceType, Features, Instance, InstanceDescriptor, InstanceFlags, PowerPreference};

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
        flags: InstanceFlags::empty(),
        ..InstanceDescriptor::new_without_display_handle()
    }
    .with_env();
    let (apis, saves_power) =
        (descriptor.backends & APIS, PowerPreference::from_env() == Some(PowerPreference::LowPower));
    let mut adapters = pollster::block_on(Instance::new(descriptor).enumerate_adapters(apis));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => u8::from(saves_power),
        DeviceType::IntegratedGpu => u8::from(!saves_power),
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
        f64: adapter.features().contains(Features::SHADER_F64),
        name: info.name,
    }
}
