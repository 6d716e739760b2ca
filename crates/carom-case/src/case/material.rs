//! The `material` of a body.

use carom_model::{Material, MaterialError};

use super::node::{Node, member_key};
use crate::error::{Checked, Fault};

/// A law's constructor, from its numeric parameters and its `terms`.
type Constructor = fn(&[f64], &[(f64, f64)]) -> Made;
type Made = Result<Material, MaterialError>;

/// Each hyperelastic law's name, keys and constructor.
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
    let elastic = LAWS.iter().map(|&(name, law)| (name, Some(law)));
    let laws: Vec<_> = elastic.chain([("elastoplastic", None)]).collect();
    let law = match node.get("law") {
        Some(law) => law.choice(&laws)?,
        None => {
            let names: Vec<&str> = laws.iter().map(|law| law.0).collect();
            let names = names.join(", ");
            return Err(node.fault(format!("must be an object whose \"law\" is one of: {names}")));
        }
    };
    let material = match law {
        Some((keys, construct)) => hyperelastic(node, keys, construct)?,
        None => elastoplastic(node)?,
    };
    let prony = node.list("prony", |term| pair(term, "g", "tau"))?;
    material
        .and_then(|material| material.with_prony(&prony))
        .map_err(|error| Fault::at_key(member_key(&node.key, &error.parameter), error.message))
}

fn hyperelastic(node: &Node, keys: &[&str], construct: Constructor) -> Checked<Made> {
    node.allow(&[&["law"], keys, &["prony"]].concat())?;
    let (mut parameters, mut terms) = (Vec::new(), Vec::new());
    for &key in keys {
        let value = node.require(key)?;
        match key {
            "terms" => terms = node.list(key, |term| pair(term, "mu", "alpha"))?,
            _ => parameters.push(value.number()?),
        }
    }
    Ok(construct(&parameters, &terms))
}

fn elastoplastic(node: &Node) -> Checked<Made> {
    node.allow(&[
        "law",
        "young",
        "poisson",
        "yield",
        "hardening",
        "curve",
        "johnson_cook",
        "prony",
    ])?;
    let number = |node: &Node, key: &str| node.require(key)?.number();
    let (young, poisson) = (number(node, "young")?, number(node, "poisson")?);
    let hardening = node.optional("hardening", Node::number)?;
    Ok(match (node.get("yield"), node.get("curve"), node.get("johnson_cook"), hardening) {
        (Some(stress), None, None, _) => {
            Material::elastoplastic(young, poisson, stress.number()?, hardening.unwrap_or(0.0))
        }
        (None, Some(_), None, None) => {
            let curve = node.list("curve", |point| {
                let pair = point.tuple(2, "a pair [plastic strain, true stress]")?;
                Ok((pair[0].number()?, pair[1].number()?))
            })?;
            Material::elastoplastic_curve(young, poisson, &curve)
        }
        (None, None, Some(law), None) => {
            law.allow(&["a", "b", "n", "c", "reference_rate"])?;
            let [a, b, n] = ["a", "b", "n"].map(|key| number(&law, key));
            let [c, rate] = ["c", "reference_rate"].map(|key| law.optional(key, Node::number));
            Material::johnson_cook(
                young,
                poisson,
                [a?, b?, n?, c?.unwrap_or(0.0)],
                rate?.unwrap_or(1.0),
            )
        }
        _ => {
            return Err(node.fault(
                "needs exactly one of: \"yield\", with any \"hardening\"; \"curve\"; \"johnson_cook\"",
            ));
        }
    })
}

fn pair(node: &Node, first: &str, second: &str) -> Checked<(f64, f64)> {
    node.allow(&[first, second])?;
    Ok((node.require(first)?.number()?, node.require(second)?.number()?))
}
