//! Values that trials share, one of each kind, built on first use.

use std::any::Any;
use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::lock::lock;

#[derive(Debug, Default)]
pub struct Tables(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl Tables {
    /// The value of type `T` that is `wanted`.
    pub fn get<T: Any + Send + Sync>(
        &self,
        wanted: impl Fn(&T) -> bool,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let tables = || lock(&self.0);
        let find = |tables: &[Arc<dyn Any + Send + Sync>]| {
            let found = tables.iter().find(|table| table.downcast_ref().is_some_and(&wanted))?;
            Arc::clone(found).downcast().ok()
        };
        if let Some(table) = find(&tables()) {
            return Ok(table);
        }
        // Built without the lock, since one table may need another.
        let built = Arc::new(build()?);
        let mut tables = tables();
        Ok(find(&tables).unwrap_or_else(|| {
            tables.push(built.clone());
            built
        }))
    }
}
