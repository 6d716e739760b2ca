//! `report.html`: one page, of bounded size, with the plots and the moving bodies.

mod coarsen;
mod fields;
mod movie;
mod plots;
mod skin;
mod solid;

use base64::prelude::{BASE64_STANDARD, Engine};
use carom_model::Problem;
use serde_json::{Value, json};

use crate::output::camera;
use crate::output::folder::MARK;
use crate::output::obstacle::Obstacle;

pub(crate) use movie::Movie;
pub(crate) use plots::Plots;

const STYLE: &str = include_str!("page/style.css");
const BODY: &str = include_str!("page/body.html");
const SCRIPT: &str = concat!(
    include_str!("page/summary.js"),
    include_str!("page/tables.js"),
    include_str!("page/plots.js"),
    include_str!("page/raster.js"),
    include_str!("page/surface.js"),
    include_str!("page/colours.js"),
    include_str!("page/player.js"),
);

pub(crate) fn page(
    problem: &Problem,
    summary: &Value,
    curves: Value,
    movie: &Movie,
    obstacles: &[Obstacle],
) -> String {
    let data = json!({
        "summary": summary,
        "dimension": problem.mesh.dimension(),
        "axes": camera::axes(problem),
        "cells": movie.cells,
        "curves": curves,
        "movie": movie.to_json(obstacles),
    });
    // The user's text reaches the page only as JSON that cannot close its element.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<!-- {MARK} -->\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Carom</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n{BODY}\
         <script id=\"data\" type=\"application/json\">{data}</script>\n\
         <script>\n\"use strict\";\n{SCRIPT}</script>\n</html>\n"
    )
}

/// Little-endian numbers as Base64, which the page reads as a typed array.
fn pack<const N: usize>(numbers: impl IntoIterator<Item = [u8; N]>) -> String {
    BASE64_STANDARD.encode(numbers.into_iter().flatten().collect::<Vec<u8>>())
}
