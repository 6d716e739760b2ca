//! `convergence.html` and `convergence.json`.

use std::fmt::Write;

use carom_io::{Case, Summary};
use carom_plot::Figure;
use serde_json::{Value, json};

use crate::quantity::{Quantity, SETTLED};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c2433;max-width:1100px;margin:2em auto;padding:0 1em}\
    table{border-collapse:collapse;margin:1em 0}th,td{padding:.3em .8em;border-bottom:1px solid #dde2ea;text-align:right}\
    th:first-child{text-align:left;font-weight:400}thead th{font-weight:600}.settled{color:#0b7a5b}.moving,.unknown{color:#a35a00}\
    .unbounded{color:#c42828}.plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,480px),1fr));gap:1em}\
    svg{width:100%;height:auto}.wide{overflow-x:auto}";

/// Beyond these, contacts and probes have no plot of their own.
const PLOTS: usize = 6;

/// What a study has so far.
pub(crate) struct Table<'a> {
    pub name: &'a str,
    pub case: &'a Case,
    /// The number of runs that it should have.
    pub planned: usize,
    /// Each with its name and its unknowns.
    pub runs: Vec<(&'a str, usize, &'a Summary)>,
    pub quantities: &'a [Quantity],
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

impl Table<'_> {
    pub(crate) fn json(&self) -> Value {
        let runs = self.runs.iter().map(|(name, dofs, summary)| json!({ "folder": name, "dofs": dofs, "steps": summary.steps, "doubtful": !summary.warnings.is_empty() }));
        let quantities = self.quantities.iter().map(|Quantity { name, values, by_step, by_cells, trend, advice }| {
            json!({ "name": name, "values": values, "by_step": by_step, "by_cells": by_cells, "trend": trend.name(), "advice": advice })
        });
        json!({
            "program": "carom",
            "format": 1,
            "case": self.name,
            "complete": self.runs.len() == self.planned,
            "runs": runs.collect::<Vec<_>>(),
            "quantities": quantities.collect::<Vec<_>>(),
        })
    }

    pub(crate) fn html(&self) -> String {
        let name = escape(self.name);
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{name} · Convergence</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>{STYLE}</style>\n<h1>Convergence of {name}</h1>\n\
             <p>{} of {} runs. An answer has settled if neither half the step nor the last halving of the cells moves it by more than {} %. In dynamics a force is \
             its highest mean over a fiftieth of the impact, and an acceleration is filtered by SAE J211 CFC {}.</p>\n<div class=\"wide\">{}</div>\n",
            self.runs.len(),
            self.planned,
            100.0 * SETTLED,
            self.case.filter(),
            self.table()
        );
        for quantity in self.quantities {
            quantity.advice.iter().for_each(|advice| {
                _ = writeln!(
                    page,
                    "<p class=\"{}\">Note: {}.</p>",
                    quantity.trend.name(),
                    escape(advice)
                )
            });
        }
        for (name, _, summary) in &self.runs {
            summary.warnings.iter().for_each(|warning| {
                _ = writeln!(page, "<p class=\"unbounded\">In {name}: {}.</p>", escape(warning))
            });
        }
        let plots: String = self.figures().iter().filter_map(|figure| figure.svg().ok()).collect();
        page + &format!("<div class=\"plots\">{plots}</div>\n</html>\n")
    }

    fn table(&self) -> String {
        let cells = |texts: &mut dyn Iterator<Item = String>| {
            texts.map(|text| format!("<td>{text}</td>")).collect::<String>()
        };
        let heads: String = self
            .runs
            .iter()
            .map(|(name, ..)| format!("<th><a href=\"{name}/report.html\">{name}</a></th>"))
            .collect();
        let mut table = format!(
            "<table><thead><tr><th></th>{heads}<th>by the step</th><th>by the cells</th><th></th></tr></thead>\n\
             <tr><th>unknowns</th>{}</tr>\n<tr><th>steps</th>{}</tr>\n",
            cells(&mut self.runs.iter().map(|run| run.1.to_string())),
            cells(&mut self.runs.iter().map(|run| run.2.steps.to_string()))
        );
        for Quantity { name, values, by_step, by_cells, trend, .. } in self.quantities {
            let changes = [by_step, by_cells].map(|share| {
                share.map_or("–".into(), |share| format!("{:+.1}&nbsp;%", 100.0 * share))
            });
            let row = cells(
                &mut values.iter().map(|value| value.map_or("–".into(), number)).chain(changes),
            );
            _ = writeln!(
                table,
                "<tr><th>{}</th>{row}<td class=\"{trend}\">{trend}</td></tr>",
                escape(name),
                trend = trend.name()
            );
        }
        table + "</table>"
    }

    fn figures(&self) -> Vec<Figure> {
        let mut changes = Figure::new(
            "Each answer over its last value",
            "halvings of the cells, at half the step",
            "ratio",
        );
        for Quantity { name, values, .. } in
            self.quantities.iter().take(8).filter(|_| self.runs.len() > 2)
        {
            let ratio = |(level, value): (usize, &Option<f64>)| {
                Some((level as f64, (*value)? / (*values.last()?)?))
            };
            changes =
                changes.line(name, values[1..].iter().enumerate().filter_map(ratio).collect());
        }
        let over_time = |title: String, label: &str, curve: &dyn Fn(&Summary) -> &[[f64; 2]]| {
            let add = |figure: Figure, run: &(&str, usize, &Summary)| {
                figure.line(run.0, curve(run.2).iter().map(|&point| point.into()).collect())
            };
            self.runs.iter().fold(Figure::new(title, "time", label), add)
        };
        let problem = self.case.problem();
        let forces = (0..problem.contacts.len().min(PLOTS)).map(|i| {
            over_time(format!("Force of contacts[{i}]"), "moving mean", &|run| {
                &run.contacts[i].curve
            })
        });
        let probes = problem
            .probes
            .iter()
            .enumerate()
            .take(PLOTS)
            .filter(|_| problem.analysis == carom_model::Analysis::Dynamic);
        let accelerations = probes.map(|(i, group)| {
            over_time(format!("Acceleration of {group}"), "filtered magnitude", &|run| {
                &run.probes[i].curves[0]
            })
        });
        [changes].into_iter().chain(forces).chain(accelerations).collect()
    }
}
