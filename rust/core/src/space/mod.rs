//! Where plants are and which of them are near each other.

mod index;
mod lists;
mod order;
mod plot;

pub use index::{DiscIndex, Search};
pub use lists::NeighbourLists;
pub use order::{curve_order, permuted};
pub use plot::{Axis, Plot};
