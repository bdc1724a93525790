//! What is looked up in the list of methods: a method by its name, the options of all methods, and
//! the alternatives that an error message offers.

use std::fmt;
use std::str::FromStr;

use crate::query::{CullError, Method, MethodOption};

#[doc(hidden)]
impl Method {
    /// Every option once, with the first method in the list that reads it.
    pub fn all_options() -> impl Iterator<Item = (Self, &'static MethodOption)> {
        let methods = || Self::ALL.iter().copied().filter(|&method| method != Self::AUTO);
        methods().flat_map(move |method| {
            let options = method.description().options.iter().copied();
            let is_first = move |option: &&MethodOption| {
                methods().find(|it| it.has_option(option)) == Some(method)
            };
            options.filter(is_first).map(move |option| (method, option))
        })
    }
}

/// The names of the methods that pass a test, with commas between them.
fn names(test: impl Fn(Method) -> bool) -> String {
    let methods = Method::ALL.iter().copied().filter(|&method| test(method));
    methods.map(Method::name).collect::<Vec<_>>().join(", ")
}

/// A name that no method has.
#[derive(Clone, Debug, thiserror::Error)]
#[error("there is no method {0:?}; there are {all}", all = names(|_| true))]
pub struct UnknownMethod(String);

impl FromStr for Method {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, UnknownMethod> {
        let named = Self::ALL.iter().find(|method| method.name() == name);
        named.copied().ok_or_else(|| UnknownMethod(name.to_owned()))
    }
}

impl fmt::Display for CullError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(invalid) => invalid.fmt(f),
            Self::Unsupported { method, kind } => {
                let others = names(|other| other.takes(*kind));
                write!(f, "{method} does not answer {kind} queries; these do: {others}")
            }
            Self::NotOnGpu(method) => {
                let others = names(Method::runs_on_gpu);
                write!(f, "{method} does not run on the GPU; these do: {others}")
            }
            Self::Gpu(cause) => write!(f, "the graphics adapter failed: {cause}"),
            Self::Contents(cause) => write!(f, "{cause}"),
            Self::StaleHandle => write!(f, "the object has been removed, or is of another scene"),
            Self::Cancelled => write!(f, "the query was cancelled"),
        }
    }
}

impl std::error::Error for CullError {}
