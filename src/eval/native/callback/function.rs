//! The closures that can be callbacks, and what they may return.

use std::error::Error;

use super::argument::{Arguments, FromArguments, Mismatch, Parameter};
use super::{Context, Serde};
use crate::value::Value;

type AnyError = Box<dyn Error + Send + Sync>;

/// What a callback that can fail in several ways returns. `?` turns any error, or a message, into it.
pub type CallResult<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// What a function can return: anything that is `Into<Value>`, a [`Serde`], or a `Result` of those with any error
/// or message. A closure that uses `?` has to name its result, as in `-> CallResult<String>`.
///
/// The result is data: forms in it are never expanded. The trait is sealed.
pub trait Outcome: IntoResult {}

impl<T: IntoResult> Outcome for T {}

#[doc(hidden)]
pub trait IntoResult {
    fn into_result(self) -> CallResult<Value>;
}

impl<T: Into<Value>> IntoResult for T {
    fn into_result(self) -> CallResult<Value> {
        Ok(self.into())
    }
}

impl<T: serde::Serialize> IntoResult for Serde<T> {
    fn into_result(self) -> CallResult<Value> {
        Ok(Value::from_serialize(&self.0)?)
    }
}

impl<T: IntoResult, E: Into<AnyError>> IntoResult for Result<T, E> {
    fn into_result(self) -> CallResult<Value> {
        self.map_err(Into::into)?.into_result()
    }
}

/// A closure or `fn` with up to eight [`Argument`](crate::Argument)s that returns an [`Outcome`].
///
/// It is `Fn + Send + Sync`, so state that changes goes in a `Mutex` or an atomic. The trait is sealed, and
/// `Args` is there only for inference.
pub trait Function<Args>: CallFunction<Args> {}

impl<Args, F: CallFunction<Args>> Function<Args> for F {}

/// A closure or `fn` that takes a [`&mut Context`](Context) and up to eight [`Argument`](crate::Argument)s,
/// and returns a [`CallResult`]. The trait is sealed.
pub trait Generator<Args>: CallGenerator<Args> {}

impl<Args, F: CallGenerator<Args>> Generator<Args> for F {}

/// Each parameter's way of taking arguments, and its name in the signature.
pub(super) type Signature = &'static [(Parameter, &'static str)];

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "this closure cannot be a hashlisp function",
    note = "each parameter needs a written type that is a `hashlisp::Argument`, such as `&str`, `i64`, `Value`, `Vec<T>` or `Serde<T>`",
    note = "the result must be a `hashlisp::Outcome` that borrows nothing, and the closure `Fn + Send + Sync + 'static`"
)]
pub trait CallFunction<Args>: Send + Sync + 'static {
    const SIGNATURE: Signature;

    fn call(&self, args: &mut Arguments<'_>) -> Result<CallResult<Value>, Mismatch>;
}

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "this closure cannot be a hashlisp generator",
    note = "it takes `cx: &mut Context`, then parameters with written types that are a `hashlisp::Argument`",
    note = "it returns exactly `hashlisp::CallResult`: end it with `Ok(())`, and use `?` on other errors"
)]
pub trait CallGenerator<Args>: Send + Sync + 'static {
    const SIGNATURE: Signature;

    fn call(&self, context: &mut Context<'_>, args: &mut Arguments<'_>) -> Result<CallResult, Mismatch>;
}

/// The first bound lets the compiler infer the parameter types; the second lends them for the call alone.
macro_rules! callbacks {
    ($($arg:ident)*) => {
        impl<Callback, Out, $($arg),*> CallFunction<(Out, $($arg,)*)> for Callback
        where
            Callback: Fn($($arg),*) -> Out + for<'v> Fn($($arg::Lent<'v>),*) -> Out + Send + Sync + 'static,
            Out: IntoResult,
            $($arg: FromArguments,)*
        {
            const SIGNATURE: Signature = &[$(($arg::PARAMETER, $arg::NAME)),*];

            fn call(&self, #[allow(unused_variables)] args: &mut Arguments<'_>) -> Result<CallResult<Value>, Mismatch> {
                Ok(self($($arg::take(args)?),*).into_result())
            }
        }

        impl<Callback, $($arg),*> CallGenerator<($($arg,)*)> for Callback
        where
            Callback: Fn(&mut Context<'_>, $($arg),*) -> CallResult
                + for<'v> Fn(&mut Context<'_>, $($arg::Lent<'v>),*) -> CallResult
                + Send + Sync + 'static,
            $($arg: FromArguments,)*
        {
            const SIGNATURE: Signature = &[$(($arg::PARAMETER, $arg::NAME)),*];

            fn call(&self, context: &mut Context<'_>, #[allow(unused_variables)] args: &mut Arguments<'_>) -> Result<CallResult, Mismatch> {
                Ok(self(context, $($arg::take(args)?),*))
            }
        }
    };
}

callbacks!();
callbacks!(A);
callbacks!(A B);
callbacks!(A B C);
callbacks!(A B C D);
callbacks!(A B C D E);
callbacks!(A B C D E F);
callbacks!(A B C D E F G);
callbacks!(A B C D E F G H);
