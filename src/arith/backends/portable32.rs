//! Plain Rust where 64-bit products are not native: one lane, with 29-bit limbs in 32-bit words.
#![cfg(any(test, not(target_pointer_width = "64"), target_family = "wasm"))]

super::portable::scalar_lanes!(Portable32, u32, u64, limb_bits = 29, block = 9);
