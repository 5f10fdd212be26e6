use super::tactic::{Done, Moves, NO_WAY, Tactic};
use crate::heuristics::Cost;
use crate::lang::{Expr, Side};
pub fn moves(_: &mut Moves, _: u8) -> Option<Cost> {
    None
}
pub fn loeb_moves(_: &mut Moves) -> Option<Cost> {
    None
}
impl Tactic<'_> {
    pub fn use_related(&mut self, _: Expr) -> Done<bool> {
        Ok(false)
    }
    pub fn related_step(&mut self) -> Done<bool> {
        Ok(false)
    }
    pub fn force_related(&mut self, _: &[Side]) -> Done {
        Err(NO_WAY)
    }
}
