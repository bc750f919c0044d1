//! Units of length.

use serde::{Deserialize, Serialize};

/// What a length of 1 means in a project.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Units {
    #[default]
    Millimetres,
    Centimetres,
    Metres,
    Inches,
}

impl Units {
    pub const ALL: [Self; 4] = [
        Self::Millimetres,
        Self::Centimetres,
        Self::Metres,
        Self::Inches,
    ];

    /// As a manifest spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Millimetres => "mm",
            Self::Centimetres => "cm",
            Self::Metres => "m",
            Self::Inches => "in",
        }
    }

    pub fn in_millimetres(self) -> f64 {
        match self {
            Self::Millimetres => 1.0,
            Self::Centimetres => 10.0,
            Self::Metres => 1000.0,
            Self::Inches => 25.4,
        }
    }

    /// A hundredth of a millimetre, in these units.
    pub fn default_tolerance(self) -> f64 {
        0.01 / self.in_millimetres()
    }
}
