//! From the bytes of a case file to plain JSON with the same lines and columns.

use crate::error::{Checked, Fault};

const RESAVE: &str = "save the file as UTF-8";

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with a line feed.
pub(super) fn decode(bytes: &[u8]) -> Checked<String> {
    // A case starts with an ASCII character, so zero bytes give away a file without a mark.
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes)?,
    };
    Ok(text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Checked<String> {
    str::from_utf8(bytes).map(String::from).map_err(|error| {
        let (before, after) = bytes.split_at(error.valid_up_to());
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        let message =
            format!("byte 0x{:02X} is not UTF-8, and may be of any code page; {RESAVE}", after[0]);
        Fault::at_line(Some(line), message)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Checked<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| broken("UTF-16"))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Checked<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| broken("UTF-32"))
}

fn broken(encoding: &str) -> Fault {
    Fault::at_line(None, format!("the file starts like {encoding} text, but is not; {RESAVE}"))
}

/// Overwrites comments, trailing commas and unusual spaces with spaces, byte for byte.
pub(super) fn blank_extras(text: &str) -> Checked<String> {
    let mut plain = String::with_capacity(text.len());
    // The place of the last comma, while it follows a value and nothing has followed it.
    let mut comma: Option<usize> = None;
    let mut after_value = false;
    while let Some(first) = text[plain.len()..].chars().next() {
        let rest = &text[plain.len()..];
        let ignored = if rest.starts_with("//") || first == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let line = || Some(1 + plain.matches('\n').count());
            let unclosed = || Fault::at_line(line(), "this comment is never closed with */");
            comment.find("*/").ok_or_else(unclosed)? + 4
        } else if first.is_whitespace() {
            first.len_utf8()
        } else {
            0
        };
        if ignored > 0 {
            plain.extend(rest[..ignored].bytes().map(|b| if b == b'\n' { '\n' } else { ' ' }));
            continue;
        }
        if let (Some(at), ']' | '}') = (comma, first) {
            plain.replace_range(at..=at, " ");
        }
        comma = (first == ',' && after_value).then_some(plain.len());
        after_value = !matches!(first, ',' | ':' | '[' | '{');
        plain.push_str(&rest[..if first == '"' { string_length(rest) } else { first.len_utf8() }]);
    }
    Ok(plain)
}

/// The bytes of the string literal that opens `text`, with its quotes.
fn string_length(text: &str) -> usize {
    let mut escaped = false;
    for (i, byte) in text.bytes().enumerate().skip(1) {
        if byte == b'"' && !escaped {
            return i + 1;
        }
        escaped = byte == b'\\' && !escaped;
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_comments_and_trailing_commas_but_not_strings() {
        let text = "{\"a//\\\"#\": [1, /* é\n */ ], // x\n}";
        let plain = "{\"a//\\\"#\": [1       \n    ]      \n}";
        assert_eq!(blank_extras(text).unwrap(), plain);
        assert_eq!(blank_extras("[,]").unwrap(), "[,]");
        assert_eq!(blank_extras("{\n/* x").unwrap_err().line, Some(2));
    }
}
