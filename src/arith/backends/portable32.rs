//! Plain Rust where 64-bit products are not native: one lane, with 29-bit limbs in 32-bit words.
#![cfg(any(test, not(target_pointer_width = "64"), target_family = "wasm"))]

/// Beside `simd128` it gives only second opinions, and small blocks make a module much smaller.
const BLOCK: usize = if cfg!(target_feature = "simd128") { 3 } else { 9 };

super::portable::scalar_lanes!(Portable32, u32, u64, limb_bits = 29, block = BLOCK);
