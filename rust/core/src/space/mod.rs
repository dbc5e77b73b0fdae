//! Where plants are and which of them are near each other.

mod index;
mod lists;
mod order;
mod plot;

pub use index::{Disc, DiscIndex, Search};
pub use lists::NeighbourLists;
pub use order::{curve_order, curve_place, permuted};
pub use plot::{Axis, Plot};
