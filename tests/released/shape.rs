//! Checks on JSON documents that let later releases add fields.

use serde_json::Value;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Bool,
    Count,
    Number,
    /// A number from 0 to 1.
    Share,
    Text,
    /// A list of strings, which may be empty.
    Texts,
    /// Two numbers, the lower first.
    Range,
}

impl Kind {
    fn fits(self, value: &Value) -> bool {
        let items = value.as_array().map(Vec::as_slice);
        match self {
            Self::Bool => value.is_boolean(),
            Self::Count => value.is_u64(),
            Self::Number => value.is_number(),
            Self::Share => value.as_f64().is_some_and(|share| (0.0..=1.0).contains(&share)),
            Self::Text => value.is_string(),
            Self::Texts => items.is_some_and(|items| items.iter().all(Value::is_string)),
            Self::Range => matches!(items, Some([low, high]) if number(low) <= number(high)),
        }
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// The values at a path such as `results[].line.row`. Each `[]` stands for every item of a list that is not empty.
#[track_caller]
pub fn at<'a>(document: &'a Value, path: &str) -> Vec<&'a Value> {
    let mut values = vec![document];
    for step in path.split('.') {
        let name = step.trim_end_matches("[]");
        let field = |value: &'a Value| value.get(name).unwrap_or_else(|| panic!("{path}: no `{name}` in {value}"));
        values = values.into_iter().map(field).collect();
        if name != step {
            let items = |list: &'a Value| list.as_array().unwrap_or_else(|| panic!("{path}: {list} is not a list"));
            values = values.into_iter().flat_map(items).collect();
            assert!(!values.is_empty(), "{path}: `{name}` is empty");
        }
    }
    values
}

/// Each kind comes with the paths that must have it, parted by spaces.
#[track_caller]
pub fn assert_kinds(document: &Value, fields: &[(Kind, &str)]) {
    for &(kind, paths) in fields {
        for path in paths.split_whitespace() {
            for value in at(document, path) {
                assert!(kind.fits(value), "{path} is {value}, not {kind:?}");
            }
        }
    }
}

/// Every field of `expected` must be in `found` with the same value. A missing field does not pass for `null`.
#[track_caller]
pub fn assert_holds(found: &Value, expected: &Value) {
    if let Some(difference) = difference(found, expected) {
        panic!("document{difference}");
    }
}

fn difference(found: &Value, expected: &Value) -> Option<String> {
    match (found, expected) {
        (Value::Object(found), Value::Object(expected)) => expected.iter().find_map(|(name, expected)| {
            let inner = found.get(name).map_or(Some(" is missing".into()), |found| difference(found, expected));
            inner.map(|inner| format!(".{name}{inner}"))
        }),
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => {
            let mut pairs = found.iter().zip(expected).enumerate();
            pairs.find_map(|(place, pair)| difference(pair.0, pair.1).map(|inner| format!("[{place}]{inner}")))
        }
        // Derived numbers may differ in their last digits between systems.
        (Value::Number(_), Value::Number(wanted))
            if wanted.is_f64() && (number(found) - number(expected)).abs() <= 1e-9 * number(expected).abs() =>
        {
            None
        }
        _ => (found != expected).then(|| format!(" is {found}, not {expected}")),
    }
}
