//! Response surfaces, and the scatter that they give to normally distributed inputs.

mod scatter;
mod surface;

pub(crate) use self::scatter::share_outside;
pub use self::scatter::{Percentile, Scatter};
pub(crate) use self::surface::Surface;
