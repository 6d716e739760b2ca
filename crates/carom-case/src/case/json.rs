//! JSON with duplicate keys refused, syntax errors explained, and the line of any key.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Deserializer, Value};

use super::node::{index_key, member_key};
use crate::error::{Checked, Fault};

/// Parses plain JSON.
pub(super) fn parse(text: &str) -> Checked<Value> {
    if text.trim().is_empty() {
        return Err(Fault::at_line(None, "the case is empty; `carom new ball` writes an example"));
    }
    let value = serde_json::from_str(text).map_err(|error| explain(text, &error))?;
    walk(text, None).map_err(|error| {
        let message = "is given twice; keep one of the two".into();
        Fault { key: bare(&error), line: Some(error.line()), message }
    })?;
    Ok(value)
}

/// The line of `key`, or of the nearest thing around it that the text holds.
pub(super) fn line_of(text: &str, mut key: &str) -> Option<usize> {
    while !key.is_empty() {
        if let Err(error) = walk(text, Some(key)) {
            return Some(error.line());
        }
        key = &key[..key.rfind(['.', '[']).unwrap_or(0)];
    }
    None
}

fn walk(text: &str, stop: Option<&str>) -> serde_json::Result<()> {
    Walk { key: String::new(), stop }.deserialize(&mut Deserializer::from_str(text))
}

/// The error's message without its position.
fn bare(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(text.as_str(), |parts| parts.0).into()
}

fn explain(text: &str, error: &serde_json::Error) -> Fault {
    let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let (before, after) = line.split_at(line.floor_char_boundary(error.column().saturating_sub(1)));
    let (previous, found) = (before.chars().next_back(), after.chars().next());
    let cause = bare(error);
    let number = "write numbers like 0.5, -2 or 1e-3, without units or separators";
    let remedy = match (previous, found) {
        _ if error.is_eof() => "the file is cut off, or a bracket or quote is not closed",
        _ if cause.contains("escape") => "write paths with / and not with \\",
        _ if cause.contains("control character") => "a quote is not closed",
        _ if cause.contains("out of range") => "numbers must be below 1e308",
        (_, Some('\'' | '‘' | '’' | '“' | '”' | '„')) => "use straight double quotes",
        (_, Some('−' | '–')) => "write the minus sign as a plain -",
        (Some(','), Some('0'..='9')) => "write decimals with a point and not a comma",
        _ if cause.contains("number") => number,
        (_, Some('.' | '+')) | (Some('0'..='9'), _) => number,
        _ if cause.contains("key must") => "put keys in double quotes",
        _ if cause.contains("expected `,`") => "a comma is missing, or a bracket is wrong",
        _ if cause.contains("trailing") => "a bracket closes too early, or text follows the case",
        _ => "a value is a finite number, a \"string\", true, false, null, a [list] or an {object}",
    };
    let start = before.char_indices().rev().nth(24).map_or(0, |(i, _)| i);
    let excerpt: String = line[start..].chars().filter(|c| !c.is_control()).take(48).collect();
    let near = match excerpt.trim() {
        "" => String::new(),
        excerpt => format!(" in `{excerpt}`"),
    };
    Fault::at_line(Some(error.line()), format!("{cause}{near}; {remedy}"))
}

/// Visits every value, and fails with its key at a duplicate or at `stop`. The parser adds the line.
struct Walk<'a> {
    key: String,
    stop: Option<&'a str>,
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.stop == Some(&self.key) {
            return Err(de::Error::custom(self.key));
        }
        deserializer.deserialize_any(self)
    }
}

macro_rules! pass_over {
    ($($visit:ident($($kind:ty)?))*) => {
        $(fn $visit<E>(self $(, _: $kind)?) -> Result<(), E> { Ok(()) })*
    };
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    pass_over!(visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64) visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for i in 0.. {
            let item = Walk { key: index_key(&self.key, i), stop: self.stop };
            if items.next_element_seed(item)?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let mut seen = HashSet::new();
        while let Some(name) = members.next_key::<String>()? {
            let key = member_key(&self.key, &name);
            if !seen.insert(name) {
                return Err(de::Error::custom(key));
            }
            members.next_value_seed(Walk { key, stop: self.stop })?;
        }
        Ok(())
    }
}
