//! Eight-lane arithmetic that gives the same bits on every instruction set.
//!
//! Each level works on eight lanes, in one register or several. Only correctly rounded IEEE
//! operations are offered, a multiply-add is fused everywhere or nowhere, and sums have one order.
//!
//! A function generic over [`Simd`] must be `#[inline(always)]`, and so must a closure in it.
//! Otherwise it is compiled without the level's instructions and is many times slower.

mod lanes;
mod level;
mod math;
mod singles;

pub use lanes::{Eight, LANES, Lanes, Mask, push_set_lanes, set_bits};
pub(crate) use level::vectorized;
pub use level::{Level, Simd, once};
pub use singles::{Singles, Sixteen};
