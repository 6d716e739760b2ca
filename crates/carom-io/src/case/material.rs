//! The `material` of a body.

use carom_model::{Material, MaterialError};

use super::node::{Node, member_key};
use crate::error::{Checked, Fault};

/// A law's constructor, from its numeric parameters and its `terms`.
type Constructor = fn(&[f64], &[(f64, f64)]) -> Result<Material, MaterialError>;

/// Each law's name, keys and constructor.
const LAWS: &[(&str, (&[&str], Constructor))] = &[
    ("linear_elastic", (&["young", "poisson"], |p, _| Material::linear_elastic(p[0], p[1]))),
    (
        "saint_venant_kirchhoff",
        (&["young", "poisson"], |p, _| Material::saint_venant_kirchhoff(p[0], p[1])),
    ),
    ("neo_hookean", (&["young", "poisson"], |p, _| Material::neo_hookean(p[0], p[1]))),
    ("ciarlet_geymonat", (&["c1", "c2", "d"], |p, _| Material::ciarlet_geymonat(p[0], p[1], p[2]))),
    ("mooney_rivlin", (&["c10", "c01", "bulk"], |p, _| Material::mooney_rivlin(p[0], p[1], p[2]))),
    ("yeoh", (&["c10", "c20", "c30", "bulk"], |p, _| Material::yeoh(p[0], p[1], p[2], p[3]))),
    ("ogden", (&["terms", "bulk"], |p, terms| Material::ogden(terms, p[0]))),
];

pub(super) fn read(node: &Node) -> Checked<Material> {
    let (keys, construct) = match node.get("law") {
        Some(law) => law.choice(LAWS)?,
        None => {
            let names: Vec<&str> = LAWS.iter().map(|law| law.0).collect();
            let names = names.join(", ");
            return Err(node.fault(format!("must be an object whose \"law\" is one of: {names}")));
        }
    };
    node.allow(&[&["law"], keys, &["prony"]].concat())?;
    let (mut parameters, mut terms) = (Vec::new(), Vec::new());
    for &key in keys {
        let value = node.require(key)?;
        match key {
            "terms" => terms = node.list(key, |term| pair(term, "mu", "alpha"))?,
            _ => parameters.push(value.number()?),
        }
    }
    let prony = node.list("prony", |term| pair(term, "g", "tau"))?;
    construct(&parameters, &terms)
        .and_then(|material| material.with_prony(&prony))
        .map_err(|error| Fault::at_key(member_key(&node.key, &error.parameter), error.message))
}

fn pair(node: &Node, first: &str, second: &str) -> Checked<(f64, f64)> {
    node.allow(&[first, second])?;
    Ok((node.require(first)?.number()?, node.require(second)?.number()?))
}
