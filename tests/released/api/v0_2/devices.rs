//! Listing and choosing adapters. `devices --check` runs a `Check`, so it has only its signatures here.

use std::time::Duration;

use gridloc::{Adapter, Check, DeviceWork, Error, Resources, Result, adapters};

type Progress = Box<dyn FnMut()>;

const _: fn(Resources, Duration, Progress) -> Result<Check> = Check::run;
const _: fn(&Check) -> bool = Check::passed;
const _: usize = Check::SWEEPS;

#[test]
fn adapters_go_by_their_places() -> Result<()> {
    let (all, auto): (Vec<Adapter>, Option<usize>) = (adapters(), Adapter::for_auto()?);
    assert!(auto.is_none_or(|place| place < all.len()));
    if let Some(first) = all.first() {
        assert_eq!([Adapter::find("0")?, Adapter::find(&first.name.to_uppercase())?], [0_usize; 2]);
    }
    assert!(matches!(Adapter::find("no such adapter"), Err(Error::Device(_))));
    assert_eq!(Resources::default().adapter, None);
    Ok(())
}

#[test]
fn work_adds_up_but_for_the_largest_dispatch() {
    let mut work = DeviceWork::default();
    (work.dispatches, work.largest_dispatch) = (2, 5);
    let same = work;
    work += same;
    assert_eq!((work.dispatches, work.largest_dispatch), (4, 5));
}
