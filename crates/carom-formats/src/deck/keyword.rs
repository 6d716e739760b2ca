//! The syntax of one line: a keyword with its parameters, or fields of data.

use crate::text::{quoted, real};

/// What is wrong with a line, and the remedy.
pub(super) type Complaint = String;

/// Strips blanks, and the byte-order marks and end-of-file marks that joined files keep.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter <= ' ' || letter.is_whitespace() || letter == '\u{feff}'
    })
}

/// The fields between commas that are not in quotes, trimmed.
pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let is_separator = move |letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    line.trim_end_matches([',', ' ', '\t']).split(is_separator).map(trim)
}

/// A name without its quotes, which may also stand around each side of `instance.set`.
pub(super) fn unquoted(field: &str) -> String {
    field.replace('"', "")
}

/// The number of a node or an element.
pub(super) fn label(field: &str, what: &str) -> Result<u32, Complaint> {
    field.parse().map_err(|_| unexpected(what, field, "write a whole number of at most 9 digits"))
}

/// A real number; an empty field is zero. Fortran may leave out the `E` of an exponent.
pub(super) fn number(field: &str, what: &str) -> Result<f64, Complaint> {
    let bare_exponent = || {
        let (mantissa, exponent) = field.split_at(field.rfind(['+', '-'])?);
        real(&format!("{mantissa}e{exponent}")).filter(|_| mantissa.contains('.'))
    };
    let value = if field.is_empty() { Some(0.0) } else { real(field).or_else(bare_exponent) };
    let remedy = "write a finite number within ±1e30";
    value.filter(|x| x.abs() <= 1e30).ok_or_else(|| unexpected(what, field, remedy))
}

fn unexpected(what: &str, field: &str, remedy: &str) -> Complaint {
    let remedy = if field.starts_with('<') {
        "parameters are not evaluated, so write the value"
    } else if field.starts_with(['#', '/', '!', '$']) {
        "begin a comment with **"
    } else if field.contains([' ', '\t', ';']) {
        "separate the fields by commas, and put comments on lines of their own"
    } else {
        remedy
    };
    format!("expected {what}, found {}; {remedy}", quoted(field.as_bytes()))
}

/// Upper case without blanks, as keywords and their parameters are compared.
fn normal(word: &str) -> String {
    word.split_whitespace().collect::<String>().to_uppercase()
}

pub(super) struct Keyword {
    /// In upper case, without its star and blanks.
    pub(super) name: String,
    /// As a message shows it.
    pub(super) title: String,
    parameters: Vec<(String, String)>,
}

impl Keyword {
    /// Reads what follows the star.
    pub(super) fn new(line: &str) -> Result<Keyword, Complaint> {
        if line.matches('"').count() % 2 == 1 {
            return Err("a quotation mark is not closed; close it".into());
        }
        let mut fields = fields(line);
        let name = fields.next().unwrap_or_default();
        let words: Vec<_> = name.split_whitespace().collect();
        let title = format!("*{:.60}", words.join(" ").to_uppercase());
        if name.contains(['=', ';']) {
            return Err(format!("{title} is no keyword; put a comma before each parameter"));
        }
        let parameter = |field: &str| {
            let (key, value) = field.split_once('=').unwrap_or((field, ""));
            (normal(key), unquoted(trim(value)))
        };
        let parameters = fields.filter(|field| !field.is_empty()).map(parameter).collect();
        Ok(Keyword { name: normal(name), title, parameters })
    }

    /// Whether `line` goes on with a keyword that ends in a comma. CalculiX allows that comma before data too.
    pub(super) fn continues(line: &str) -> bool {
        let is_flag = |field| ["GENERATE", "INTERNAL", "UNSORTED"].contains(&&*normal(field));
        !line.starts_with('*') && (line.contains('=') || fields(line).all(is_flag))
    }

    /// The value of a parameter, whose name may be cut short; empty if it is a flag.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        let found = self.parameters.iter().find(|(key, _)| abbreviates(key, name));
        found.map(|(_, value)| value.as_str())
    }

    /// The same for a value that is one of the format's own words.
    pub(super) fn word(&self, name: &str) -> Option<String> {
        self.get(name).map(normal)
    }

    pub(super) fn require(&self, name: &str) -> Result<&str, Complaint> {
        let value = self.get(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| format!("{} lacks {name}=; add it", self.title))
    }

    /// Refuses any other parameter, as it might change what the data mean.
    pub(super) fn allow(&self, names: &[&str]) -> Result<(), Complaint> {
        let is_known = |key: &str| names.iter().any(|name| abbreviates(key, name));
        match self.parameters.iter().find(|(key, _)| !is_known(key)) {
            Some((key, _)) => Err(format!(
                "the parameter {key:.60} of {} is not supported; write the deck without it",
                self.title
            )),
            None => Ok(()),
        }
    }
}

fn abbreviates(key: &str, name: &str) -> bool {
    key.len() >= 3 && name.starts_with(key)
}
