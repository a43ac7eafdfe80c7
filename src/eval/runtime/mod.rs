//! What a run keeps beside its values: memory, budgets, faults, variables and settings. Nothing here evaluates.

pub(super) mod arenas;
pub(super) mod budget;
pub(super) mod fault;
pub(super) mod inputs;
pub(super) mod level;
pub(super) mod scope;
pub(super) mod settings;
