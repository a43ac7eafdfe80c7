//! Arithmetic and comparisons of two integers, which make up most calls, without building a value for each.

use super::names::Near;
use crate::eval::{Item, LazyValue, Machine, Scope};
use crate::syntax::{Call, Expr, Kind};
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) enum Scalar {
    Int(i64),
    Bool(bool),
}

/// What a built-in gives for two integers. `None` leaves the case, such as an overflow, to the built-in itself.
pub(crate) type OnIntegers = fn(i64, i64) -> Option<Scalar>;

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Int(integer) => integer.into(),
            Scalar::Bool(flag) => flag.into(),
        }
    }
}

impl<'a> Machine<'a> {
    /// The value of `expr`, if it is such a call with literals and variables as its arguments. It has no effects.
    pub(in crate::eval) fn integer_short_cut(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Option<Scalar> {
        self.integer_call(expr.as_call()?, scope)
    }

    fn integer_call(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Option<Scalar> {
        let [_, a, b] = call.items else { return None };
        let operation = self.integer_operation(call)?;
        operation(self.integer_operand(a, scope)?, self.integer_operand(b, scope)?)
    }

    /// An integer literal, or a variable that holds one.
    pub(in crate::eval) fn integer_operand(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Option<i64> {
        match expr.kind {
            Kind::Int(integer) => Some(integer),
            Kind::Name(name, hygiene) => match self.near_variable(scope.vars, name, hygiene, Item::as_integer) {
                Near::Found(integer) => integer,
                Near::Absent | Near::Unknown => None,
            },
            _ => None,
        }
    }
}

impl Item<'_> {
    fn as_integer(&self) -> Option<i64> {
        if let Self::Ready(val) = self { val.as_integer() } else { None }
    }
}

impl LazyValue<'_> {
    pub(in crate::eval) fn as_integer(&self) -> Option<i64> {
        self.as_data()?.as_plain_integer()
    }
}
