//! A value of a case file that knows its key, and so can say what is wrong with it.

use carom_model::{Error, Table};
use serde_json::Value;

use crate::error::{Checked, Fault};

pub(super) fn member_key(parent: &str, name: &str) -> String {
    if parent.is_empty() { name.into() } else { format!("{parent}.{name}") }
}

pub(super) fn index_key(parent: &str, index: usize) -> String {
    format!("{parent}[{index}]")
}

/// The nearest of `choices` to `given`, if any is near, and then all of them.
pub(super) fn suggest(given: &str, choices: &[&str]) -> String {
    let given = given.trim().to_lowercase();
    let likeness = |choice: &str| strsim::jaro_winkler(&given, &choice.to_lowercase());
    let nearest = choices.iter().map(|&c| (likeness(c), c)).max_by(|a, b| a.0.total_cmp(&b.0));
    let all = format!("The choices are: {}", choices.join(", "));
    match nearest {
        Some((likeness, choice)) if likeness > 0.7 => format!("Did you mean {choice:?}? {all}"),
        _ => all,
    }
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub(super) value: &'a Value,
    pub(super) key: String,
}

impl<'a> Node<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value, key: String::new() }
    }

    pub(super) fn fault(&self, message: impl ToString) -> Fault {
        Fault::at_key(&self.key, message)
    }

    pub(super) fn must_be(&self, what: &str) -> Fault {
        let found = match self.value {
            Value::Object(_) => "an object".into(),
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::String(text) if text.trim().parse::<f64>().is_ok() => {
                format!("the string {text:?}; numbers take no quotes")
            }
            Value::String(text) => format!("the string {text:?}"),
            other => other.to_string(),
        };
        let subject = if self.key.is_empty() { "a case " } else { "" };
        self.fault(format!("{subject}must be {what}, but is {found}"))
    }

    /// Checks that this is an object with no keys but `keys`.
    pub(super) fn allow(&self, keys: &[&str]) -> Checked<()> {
        let expected = || self.must_be(&format!("an object with keys from: {}", keys.join(", ")));
        let members = self.value.as_object().ok_or_else(expected)?;
        match members.keys().find(|name| !keys.contains(&name.as_str())) {
            None => Ok(()),
            Some(name) => {
                let message = format!("unknown key {name:?}. {}", suggest(name, keys));
                Err(Fault::at_key(member_key(&self.key, name), message))
            }
        }
    }

    /// The member `name`, unless it is absent or null.
    pub(super) fn get(&self, name: &str) -> Option<Self> {
        let value = self.value.get(name).filter(|value| !value.is_null())?;
        Some(Self { value, key: member_key(&self.key, name) })
    }

    pub(super) fn require(&self, name: &str) -> Checked<Self> {
        self.get(name).ok_or_else(|| Fault::at_key(member_key(&self.key, name), "is missing"))
    }

    /// The member `name` through `read`, if there is one.
    pub(super) fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Self) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(name).as_ref().map(read).transpose()
    }

    /// The one member among `names` that this object has.
    pub(super) fn one_of(&self, names: &[&'static str]) -> Checked<(&'static str, Self)> {
        let mut present = names.iter().filter_map(|&name| Some((name, self.get(name)?)));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some((a, _)), Some((b, _))) => {
                Err(self.fault(format!("has both {a:?} and {b:?}; give each an entry of its own")))
            }
            _ => Err(self.fault(format!("needs one of the keys: {}", names.join(", ")))),
        }
    }

    pub(super) fn items(&self) -> Checked<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.must_be("a list in [ ]"))?;
        let node = |(i, value)| Self { value, key: index_key(&self.key, i) };
        Ok(items.iter().enumerate().map(node).collect())
    }

    /// The items of the list `name`, which may be absent, through `read`.
    pub(super) fn list<T>(
        &self,
        name: &str,
        read: impl FnMut(&Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        self.optional(name, Self::items)?.unwrap_or_default().iter().map(read).collect()
    }

    /// The items of a list of exactly `count`, which `what` describes.
    pub(super) fn tuple(&self, count: usize, what: &str) -> Checked<Vec<Self>> {
        self.items().ok().filter(|items| items.len() == count).ok_or_else(|| self.must_be(what))
    }

    pub(super) fn number(&self) -> Checked<f64> {
        self.value.as_f64().ok_or_else(|| self.must_be("a number"))
    }

    pub(super) fn positive(&self) -> Checked<f64> {
        self.value.as_f64().filter(|&x| x > 0.0).ok_or_else(|| self.must_be("a number above 0"))
    }

    /// A whole number in `min..=max`, however it is spelled.
    pub(super) fn count(&self, min: usize, max: usize) -> Checked<usize> {
        let valid = |x: &f64| x.fract() == 0.0 && (min as f64..=max as f64).contains(x);
        let expected = || self.must_be(&format!("a whole number from {min} to {max}"));
        self.value.as_f64().filter(valid).map(|x| x as usize).ok_or_else(expected)
    }

    pub(super) fn flag(&self) -> Checked<bool> {
        self.value.as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub(super) fn text(&self) -> Checked<&'a str> {
        self.value.as_str().ok_or_else(|| self.must_be("a string in double quotes"))
    }

    /// A group's name, or its number as text.
    pub(super) fn group(&self) -> Checked<String> {
        match self.value {
            Value::String(name) => Ok(name.clone()),
            Value::Number(_) => Ok(self.count(0, u32::MAX as usize)?.to_string()),
            _ => Err(self.must_be("the name or number of a group")),
        }
    }

    /// The value that this string names among `choices`.
    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Checked<T> {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let given = self.text().map_err(|_| self.must_be(&format!("one of {names:?}")))?;
        let unknown = || self.fault(format!("{given:?} is unknown. {}", suggest(given, &names)));
        choices.iter().find(|choice| choice.0 == given).map(|choice| choice.1).ok_or_else(unknown)
    }

    /// One item for each axis of the mesh, through `read`.
    pub(super) fn axes<T: Copy + Default>(
        &self,
        dimension: usize,
        read: impl Fn(&Self) -> Checked<T>,
    ) -> Checked<[T; 3]> {
        let what = format!("a list of {dimension} numbers, as the mesh is {dimension}D");
        let mut vector = [T::default(); 3];
        for (component, item) in vector.iter_mut().zip(self.tuple(dimension, &what)?) {
            *component = read(&item)?;
        }
        Ok(vector)
    }

    pub(super) fn vector(&self, dimension: usize) -> Checked<[f64; 3]> {
        self.axes(dimension, Self::number)
    }

    /// A vector that is not zero, scaled to the length 1.
    pub(super) fn direction(&self, dimension: usize) -> Checked<[f64; 3]> {
        let [x, y, z] = self.vector(dimension)?;
        let length = x.hypot(y).hypot(z);
        if length.is_normal() {
            Ok([x / length, y / length, z / length])
        } else {
            Err(self.fault("must not be zero"))
        }
    }

    /// The vector `name`, or zero.
    pub(super) fn vector_or_zero(&self, name: &str, dimension: usize) -> Checked<[f64; 3]> {
        Ok(self.optional(name, |node| node.vector(dimension))?.unwrap_or_default())
    }

    /// The rotation vector `name`, or zero. In 2D it is one number, anticlockwise.
    pub(super) fn rotation_or_zero(&self, name: &str, dimension: usize) -> Checked<[f64; 3]> {
        match self.get(name) {
            Some(node) if dimension == 2 => {
                let about_z = node.number().map_err(|_| node.must_be("one number in 2D"))?;
                Ok([0.0, 0.0, about_z])
            }
            _ => self.vector_or_zero(name, dimension),
        }
    }

    pub(super) fn table(&self) -> Checked<Table> {
        let point = |row: &Self| {
            let pair = row.tuple(2, "a pair [time, factor]")?;
            Ok((pair[0].number()?, pair[1].number()?))
        };
        let points = self.items()?.iter().map(point).collect::<Checked<Vec<_>>>()?;
        Table::new(&points).map_err(|error| match error {
            Error::Invalid { message, .. } => self.fault(message),
            other => self.fault(other),
        })
    }
}
