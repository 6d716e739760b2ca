//! The files of a result folder.

pub(crate) mod background;
pub(crate) mod camera;
pub(crate) mod checkpoint;
pub(crate) mod contacts;
pub(crate) mod drawn;
pub(crate) mod folder;
pub(crate) mod frames;
pub(crate) mod history;
pub(crate) mod obstacle;
pub(crate) mod peaks;
pub(crate) mod schedule;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod vtk;
pub(crate) mod writer;
