//! End-to-end tests of the physics. Expected values are closed forms, conservation laws, or the
//! histories of an independent solver.

mod automatic;
mod balls;
mod bodies;
mod common;
mod conservation;
mod curved;
mod edges;
mod equilibria;
mod explicit;
mod gases;
mod hard_runs;
mod interference;
mod mass_scaling;
mod materials;
mod methods;
mod obstacles;
mod overlap;
mod plasticity;
mod quadratic;
mod reference;
mod refusals;
mod repeatability;
mod rigid;
mod scenes;
mod statics;
mod ties;
