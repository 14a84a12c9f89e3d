//! The WGSL backend.

use super::{Adapter, cpu::Cpu};
use crate::error::{Error, Result};

pub struct Gpu;

impl Gpu {
    pub fn open() -> Result<Cpu> {
        Err(Error::Device("no GPU backend yet".into()))
    }
}

pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}
