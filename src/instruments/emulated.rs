//! Stand-ins for back ends that this CPU lacks, which only a test that asks for them gets.

use core::cell::Cell;

use crate::arith::Engine;
use crate::arith::backends::portable::scalar_lanes;
use crate::arith::side_by_side::SideBySide;

/// Its words and limbs are those of `simd128` too.
pub(crate) type EmulatedNeon = SideBySide<NeonLane, 4>;

scalar_lanes!(NeonLane, u32, u64, limb_bits = 29, block = 3);

thread_local! {
    static STAND_IN: Cell<Option<Engine>> = const { Cell::new(None) };
}

/// Makes the name of its back end mean `engine` on this thread, or the real thing again.
pub(crate) fn switch(engine: Option<Engine>) {
    STAND_IN.set(engine);
}

pub(crate) fn is_real(_engine: &Engine) -> bool {
    #[cfg(target_arch = "x86_64")]
    match _engine {
        Engine::EmulatedNeon(_) => return false,
        Engine::AvxIfma(_) => return is_x86_feature_detected!("avxifma"),
        _ => {}
    }
    cfg!(not(target_pointer_width = "64")) || !matches!(_engine, Engine::Portable32(_))
}

pub(crate) fn is_switched_on(engine: &Engine) -> bool {
    match STAND_IN.get().filter(|stand_in| stand_in.backend() == engine.backend()) {
        Some(stand_in) => stand_in.slot() == engine.slot(),
        None => is_real(engine),
    }
}
