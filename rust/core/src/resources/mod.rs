//! Resource levels that multiply a plant's share: by place, and by time.

mod ground;
mod weather;

pub use ground::Ground;
pub use weather::Weather;
