//! Values, and the variables that hold them.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::rc::Rc;

use super::Evaluated;
use super::budget::Budget;
use super::doubt::Doubt;
use super::matrix::Matrix;
use crate::input::limits;
use crate::input::text::quoted;

/// Work for copying one field of a struct, in plain operations.
const FIELD_WORK: usize = 200;

#[derive(Clone, Debug)]
pub enum Value<'a> {
    Numbers(Rc<Matrix>),
    Text(&'a str),
    /// A cell array, or anything made from one or from text. Such values name things and
    /// never reach the tables, so what they hold is not kept.
    Labels,
    /// What could not be evaluated, and why.
    Unknown(Doubt),
    /// Every field at any depth, by its path from here, such as `.if.map`, and each
    /// after the struct that holds it. Their own lists of fields are empty.
    Struct(Vec<(String, Value<'a>)>),
}

impl From<Matrix> for Value<'_> {
    fn from(matrix: Matrix) -> Self {
        Self::Numbers(Rc::new(matrix))
    }
}

impl From<Rc<Matrix>> for Value<'_> {
    fn from(matrix: Rc<Matrix>) -> Self {
        Self::Numbers(matrix)
    }
}

impl Value<'_> {
    /// What the value is, for messages.
    pub fn kind(&self) -> String {
        match self {
            Self::Numbers(matrix) => format!("a {} matrix", matrix.size()),
            Self::Text(text) => format!("the text {}", quoted(text)),
            Self::Labels => "text or a cell array".to_owned(),
            Self::Struct(_) => "a struct".to_owned(),
            Self::Unknown(_) => "not known".to_owned(),
        }
    }

    /// The matrix, if all of it is known.
    pub(super) fn into_numbers(self) -> Evaluated<Rc<Matrix>> {
        match self {
            Self::Numbers(matrix) => matrix.refuse_unknown().map(|()| matrix),
            other => Err(format!("expected numbers, but found {}", other.kind())),
        }
    }
}

/// The structs that hold `name`, the outermost first.
fn owners(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(dot, _)| &name[..dot])
}

/// Variables and fields under their full names, such as `mpc.bus`.
///
/// A flat map needs no recursion, however deeply a file nests its structs.
#[derive(Default)]
pub struct Variables<'a>(BTreeMap<String, Value<'a>>);

impl<'a> Variables<'a> {
    /// The value of `name`, without its fields if it is a struct.
    pub fn get(&self, name: &str) -> Option<&Value<'a>> {
        self.0.get(name)
    }

    /// Why `name` is not known, be it for itself or for a struct that would hold it.
    pub fn doubt(&self, name: &str) -> Option<&Doubt> {
        owners(name).chain([name]).find_map(|name| match self.get(name)? {
            Value::Unknown(doubt) => Some(doubt),
            _ => None,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    fn fields(&self, name: &str) -> impl Iterator<Item = (&String, &Value<'a>)> + use<'_, 'a> {
        // `/` is the character after `.`.
        let (first, last) = (format!("{name}."), format!("{name}/"));
        self.0.range((Bound::Included(first), Bound::Excluded(last)))
    }

    /// The value of `name`, with its fields.
    pub(super) fn copy(&self, name: &str, budget: &Budget) -> Evaluated<Option<Value<'a>>> {
        let Some(Value::Struct(_)) = self.get(name) else {
            return Ok(self.get(name).cloned());
        };
        let relative = |(path, value): (&String, &Value<'a>)| {
            budget.spend(FIELD_WORK)?;
            Ok((path[name.len()..].to_owned(), value.clone()))
        };
        let fields = self.fields(name).map(relative).collect::<Evaluated<_>>()?;
        Ok(Some(Value::Struct(fields)))
    }

    /// The matrix in `name`, to change in place. It is copied first if it is shared.
    pub(super) fn matrix_mut(&mut self, name: &str) -> Evaluated<&mut Matrix> {
        let missing = || format!("`{name}` is not a matrix");
        let Some(Value::Numbers(matrix)) = self.0.get_mut(name) else {
            return Err(missing());
        };
        if Rc::strong_count(matrix) > 1 {
            *matrix = Rc::new(matrix.duplicate()?);
        }
        Rc::get_mut(matrix).ok_or_else(missing)
    }

    pub(super) fn set(&mut self, name: &str, mut value: Value<'a>) -> Evaluated<()> {
        for owner in owners(name) {
            match self.get(owner) {
                Some(Value::Struct(_)) => continue,
                Some(Value::Unknown(_)) => return Ok(()),
                None => {}
                Some(Value::Numbers(matrix)) if matrix.is_empty() => {}
                Some(other) => {
                    return Err(format!("`{owner}` is {}, not a struct", other.kind()));
                }
            }
            self.insert(owner.to_owned(), Value::Struct(Vec::new()))?;
        }
        self.remove(name);
        if let Value::Struct(fields) = &mut value {
            for (path, field) in std::mem::take(fields) {
                self.insert(format!("{name}{path}"), field)?;
            }
        }
        self.insert(name.to_owned(), value)
    }

    /// Makes `name` unknown, or its owner if that is no struct. The first cause is the one that is kept.
    pub(super) fn forget(&mut self, name: &str, doubt: &Doubt) -> Evaluated<()> {
        if self.doubt(name).is_some() {
            return Ok(());
        }
        let is_no_struct = |owner: &&str| match self.get(owner) {
            None | Some(Value::Struct(_)) => false,
            Some(Value::Numbers(matrix)) => !matrix.is_empty(),
            Some(_) => true,
        };
        self.set(owners(name).find(is_no_struct).unwrap_or(name), Value::Unknown(Rc::clone(doubt)))
    }

    fn insert(&mut self, name: String, value: Value<'a>) -> Evaluated<()> {
        if name.len() > limits::NAME_LENGTH {
            let limit = limits::NAME_LENGTH;
            return Err(format!("a field's full name is longer than the limit of {limit} characters"));
        }
        self.0.insert(name, value);
        if self.0.len() > limits::VARIABLES {
            let limit = limits::VARIABLES;
            return Err(format!("there are more variables and fields than the limit of {limit}"));
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, name: &str) {
        if let Some(Value::Struct(_)) = self.0.remove(name) {
            for path in Vec::from_iter(self.fields(name).map(|(path, _)| path.clone())) {
                self.0.remove(&path);
            }
        }
    }
}
