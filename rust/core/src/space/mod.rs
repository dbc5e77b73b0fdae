//! Where plants are and which of them are near each other.

mod index;
mod lists;
mod nodes;
mod order;
mod plot;
mod search;

pub use index::DiscIndex;
pub use lists::NeighbourLists;
pub use nodes::Disc;
pub use order::{curve_order, curve_place, permuted};
pub use plot::{Axis, Plot};
pub use search::Search;
