//! The kinds of job that tools do.

/// The heading under which `seamirror` lists a tool, in the order of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    FieldData,
    Modelling,
    Imaging,
    Cubes,
    Help,
}

impl Task {
    pub const ALL: [Self; 5] = [Self::FieldData, Self::Modelling, Self::Imaging, Self::Cubes, Self::Help];

    pub fn heading(self) -> &'static str {
        match self {
            Self::FieldData => "Field data",
            Self::Modelling => "Models and modelling",
            Self::Imaging => "Imaging",
            Self::Cubes => "Cubes and pictures",
            Self::Help => "Help",
        }
    }
}
