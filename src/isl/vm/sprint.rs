//! The common cases of the simple ops, in a loop that calls nothing and cannot fail.
//!
//! It stops at the first op that needs more, and leaves that op untouched for `execute`, which
//! can carry out every op in full. Nothing here is needed for a script to be right.

use std::cmp::Ordering;

use super::variables::Cell;
use crate::isl::code::{Address, Binary, Counter, Op, Reg};
use crate::isl::value::{Arithmetic, Value};

pub struct Sprinter<'v> {
    pub bindings: &'v [u32],
    pub cells: &'v mut [Cell],
    pub places: u8,
}

impl Sprinter<'_> {
    /// Runs from `pc`, and gives where it stopped. A loop's pass takes its length from `fuel`.
    #[inline(always)]
    pub fn run(mut self, ops: &[Op], mut pc: usize, fuel: &mut isize) -> usize {
        loop {
            let Some(op) = ops.get(pc) else { return pc };
            let Some(jump) = self.step(op, fuel) else { return pc };
            pc += 1;
            if let Some(target) = jump.map(|target| target as usize) {
                *fuel -= pc.saturating_sub(target) as isize;
                pc = target;
                if *fuel < 0 {
                    return pc;
                }
            }
        }
    }

    /// `None` if the op needs more. Otherwise, where it jumps to, if it does.
    #[inline(always)]
    fn step(&mut self, op: &Op, fuel: &mut isize) -> Option<Option<Address>> {
        match *op {
            Op::Move { to, from } => self.copy(self.bound(to)?, self.bound(from)?)?,
            Op::Add(binary) => self.calculate(Arithmetic::Add, binary)?,
            Op::Subtract(binary) => self.calculate(Arithmetic::Subtract, binary)?,
            Op::Multiply(binary) => self.calculate(Arithmetic::Multiply, binary)?,
            Op::Divide(binary) => self.calculate(Arithmetic::Divide, binary)?,
            Op::Remainder(binary) => self.calculate(Arithmetic::Remainder, binary)?,
            Op::BitAnd(binary) => self.calculate(Arithmetic::BitAnd, binary)?,
            Op::BitOr(binary) => self.calculate(Arithmetic::BitOr, binary)?,
            Op::Get { to, array, index } => {
                self.copy(self.bound(to)?, self.element(array, index)?)?
            }
            Op::Set { array, index, from } => {
                self.copy(self.element(array, index)?, self.bound(from)?)?
            }
            Op::Jump { target } => return Some(Some(target)),
            Op::JumpIf { comparison, left, right, target } => {
                return Some(comparison.holds(self.compare(left, right, fuel)?).then_some(target));
            }
            Op::JumpOn { truth, value, target } => {
                return Some(((self.integer(value)? != 0) == truth).then_some(target));
            }
            Op::ForNext(Counter { counter, last, step, target }) => {
                let (last, step) = (self.integer(last)?, self.integer(step)?);
                let next = self.integer(counter)? + step;
                self.store(self.bound(counter)?, next)?;
                return Some(has_pass(next, last, step).then_some(target));
            }
            _ => return None,
        }
        Some(None)
    }

    #[inline(always)]
    fn bound(&self, reg: Reg) -> Option<usize> {
        self.bindings.get(reg as usize).map(|&cell| cell as usize)
    }

    #[inline(always)]
    fn value(&self, reg: Reg) -> Option<&Value> {
        self.cells.get(self.bound(reg)?).map(|cell| &cell.value)
    }

    #[inline(always)]
    fn integer(&self, reg: Reg) -> Option<i64> {
        if let Value::Integer(integer) = *self.value(reg)? { Some(integer) } else { None }
    }

    #[inline(always)]
    fn element(&self, array: Reg, index: Reg) -> Option<usize> {
        let (head, index) = (self.bound(array)?, self.integer(index)?);
        let length = self.cells.get(head)?.length;
        (((index - 1) as u64) < length.into()).then(|| head + index as usize)
    }

    #[inline(always)]
    fn store(&mut self, to: usize, integer: i64) -> Option<()> {
        let cell = self.cells.get_mut(to)?;
        let Value::Integer(held) = &mut cell.value else { return None };
        (integer.unsigned_abs() < cell.limit).then(|| *held = integer)
    }

    #[inline(always)]
    fn store_amount(&mut self, to: usize, digits: i64, places: u8) -> Option<()> {
        let cell = self.cells.get_mut(to)?;
        let Value::Amount(held, held_places) = &mut cell.value else { return None };
        (*held_places == places && digits.unsigned_abs() < cell.limit).then(|| *held = digits)
    }

    #[inline(always)]
    fn copy(&mut self, to: usize, from: usize) -> Option<()> {
        match self.cells.get(from)?.value {
            Value::Integer(integer) => self.store(to, integer),
            Value::Amount(digits, places) => self.store_amount(to, digits, places),
            _ => None,
        }
    }

    #[inline(always)]
    fn calculate(
        &mut self,
        operator: Arithmetic,
        Binary { to, left, right }: Binary,
    ) -> Option<()> {
        let (left, right, to) = (self.value(left)?, self.value(right)?, self.bound(to)?);
        if let (&Value::Integer(left), &Value::Integer(right)) = (left, right) {
            return self.store(to, operator.on_integers(left, right)?);
        }
        let digits = match (operator, left, right) {
            (
                Arithmetic::Add | Arithmetic::Subtract,
                &Value::Amount(a, p),
                &Value::Amount(b, q),
            ) if p == self.places && q == self.places => operator.on_integers(a, b)?,
            (Arithmetic::Multiply, &Value::Amount(a, p), &Value::Integer(b))
                if p == self.places =>
            {
                a.checked_mul(b)?
            }
            _ => return None,
        };
        self.store_amount(to, digits, self.places)
    }

    #[inline(always)]
    fn compare(&self, left: Reg, right: Reg, fuel: &mut isize) -> Option<Ordering> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        if let (Value::Integer(left), Value::Integer(right)) = (left, right) {
            return Some(left.cmp(right));
        }
        match (left, right) {
            (Value::Amount(a, p), Value::Amount(b, q)) if p == q => Some(a.cmp(b)),
            (Value::Text(a), Value::Text(b)) => {
                *fuel -= a.len().min(b.len()) as isize;
                Some(a.bytes().cmp(b.bytes()))
            }
            _ => None,
        }
    }
}

#[inline(always)]
pub fn has_pass(counter: i64, last: i64, step: i64) -> bool {
    if step > 0 { counter <= last } else { step < 0 && counter >= last }
}
