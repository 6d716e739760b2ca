//! Settings such as `time.step=1e-3` that replace a key of the case file.

use serde_json::{Map, Value};

use super::node::{index_key, member_key};
use super::{json, text};
use crate::error::{Checked, Fault};

/// Applies `setting` to `case`, and returns the key that it set.
pub(super) fn apply(case: &mut Value, setting: &str) -> Checked<String> {
    let fault = |message: &str| Fault::at_line(None, format!("--set {setting}: {message}"));
    let malformed = || fault("write KEY=VALUE, such as time.step=1e-3 or bodies[0].density=900");
    let (path, value) = setting.split_once('=').ok_or_else(malformed)?;
    let path = path.trim().replace('[', ".").replace(']', "");
    let names: Vec<&str> = path.split('.').collect();
    if names.contains(&"") || names.len() > 16 {
        return Err(malformed());
    }

    let (mut place, mut key) = (case, String::new());
    for name in names {
        let index = name.parse::<usize>().ok();
        if place.is_null() {
            *place = if index.is_some() { Value::Array(Vec::new()) } else { Map::new().into() };
        }
        let count = place.as_array().map_or(0, Vec::len);
        (place, key) = match (place, index) {
            (Value::Object(members), None) => {
                (members.entry(name).or_insert(Value::Null), member_key(&key, name))
            }
            (Value::Array(items), Some(i)) if i <= count => {
                items.resize(items.len().max(i + 1), Value::Null);
                (&mut items[i], index_key(&key, i))
            }
            (Value::Array(_), _) => {
                return Err(fault(&format!("{key} is a list of {count}; the first is {key}[0]")));
            }
            _ => return Err(fault(&format!("{key} has no member {name}; set {key} as a whole"))),
        };
    }
    *place = parse_value(value.trim()).map_err(|error| fault(&error.message))?;
    Ok(key)
}

/// JSON, a number as a shell tool prints it (`.5`), or else a bare string.
fn parse_value(value: &str) -> Checked<Value> {
    if value.starts_with(['[', '{', '"']) {
        return json::parse(&text::blank_extras(value)?);
    }
    let number = value.parse::<f64>().ok().filter(|x| x.is_finite());
    Ok(serde_json::from_str(value).unwrap_or_else(|_| number.map_or(value.into(), Value::from)))
}
