//! Static punches, stacks, fits and dragging: smooth or rough, driven by force or by displacement, with
//! and without a gap. Some are loaded beyond what friction holds, and must be told so.

use carom::{
    Against, Analysis, Body, Contact, Element, Friction, Load, LoadKind, Material, Mesh, Model,
    Motion, Problem, Shape, Support, Table, Time,
};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::solids::{self, DENSITY, Dice, Vector, mapped};
use crate::{Trial, Verdict};

/// In Pa.
const YOUNG: f64 = 1e7;

pub(crate) struct Statics {
    problem: Problem,
    title: String,
    /// The sum of the loads that grow over the run, and of those that are whole from half time on (N).
    loads: [Vector; 2],
    /// Whether friction cannot hold them.
    slides: bool,
    /// The ratio of drag to pressure that the first contact must end with.
    ratio: Option<f64>,
}

/// What all the kinds draw.
struct Setting<'a> {
    dice: &'a mut Dice,
    friction: f64,
    /// In m.
    gap: f64,
    by_force: bool,
    /// A typical strain.
    strain: f64,
}

/// 0 to 1 in the first half of the run, or in the second.
fn half(second: bool) -> Option<Table> {
    let start = if second { 0.5 } else { 0.0 };
    Some(Table::new(&[(start, 0.0), (start + 0.5, 1.0)]).expect("the times rise"))
}

impl Setting<'_> {
    /// A block of this width and height (m) that stands at `foot`, with about `cells` along a metre.
    fn block(&mut self, [width, height]: [f64; 2], foot: Vector, cells: f64) -> Mesh {
        let cells = cells * self.dice.between(0.7, 1.3) / (self.dice.dimension - 1) as f64;
        let [nx, ny] = [width, height].map(|length| (length * cells).ceil() as usize);
        let (mesh, depth) = match self.dice.dimension {
            2 => (Mesh::rectangle([width, height], [nx, ny]), 0.0),
            _ => (Mesh::cuboid([width, height, width], [nx, ny, nx]), width),
        };
        let corner = foot - Vector::new(width, 0.0, depth) / 2.0;
        mapped(mesh.expect("the sizes are valid"), |p| p + corner)
    }

    /// The area (m²) under a block of this `width` (m).
    fn area(&self, width: f64) -> f64 {
        width.powi(self.dice.dimension as i32 - 1)
    }

    /// Bodies "a", "b", ... of the `meshes`.
    fn problem(&mut self, meshes: Vec<Mesh>) -> Problem {
        let names: Vec<_> = ('a'..).map(String::from).take(meshes.len()).collect();
        let mesh = Mesh::merge(names.iter().cloned().zip(meshes).collect()).expect("names differ");
        let mut problem = Problem::new(mesh, Time::new(1.0, self.dice.pick(&[0.5, 0.1, 0.05])));
        problem.analysis = Analysis::QuasiStatic;
        for (index, name) in names.into_iter().enumerate() {
            let young =
                YOUNG * if index == 0 { 1.0 } else { self.dice.pick(&[1.0, 1.0, 10.0, 1e3]) };
            let law = self.dice.pick(&[0, 0, 1, 2]);
            let material = match law {
                0 => Material::neo_hookean(young, 0.3),
                1 if self.strain < 0.003 => Material::linear_elastic(young, 0.3),
                1 => Material::neo_hookean(young, 0.1),
                _ => Material::mooney_rivlin(0.13 * young, 0.04 * young, 30.0 * young),
            };
            let mut body = Body::new(material.expect("the moduli are valid"), DENSITY);
            body.group = Some(name);
            if law == 2 {
                body.element = Element::LockingFree;
            }
            problem.bodies.push(body);
        }
        problem
    }

    fn contact(&self, group: Option<&str>, against: Against) -> Contact {
        let mut contact = Contact::new(against);
        contact.group = group.map(String::from);
        contact.friction = (self.friction > 0.0).then(|| Friction::new(self.friction));
        contact
    }

    fn support(&self, group: &str, by: [Option<f64>; 3]) -> Support {
        Support::new(group, [by[0], by[1], by[2].filter(|_| self.dice.dimension == 3)])
    }

    fn punch(&mut self) -> Statics {
        let (d, width) = (self.dice.dimension, self.dice.between(0.3, 0.6));
        let shape = self.dice.pick(&["flat", "round", "wedge"]);
        let tip = Vector::new(self.dice.between(-0.1, 0.1), 0.5 + self.gap, 0.0);
        let (base, slope) =
            (self.block([1.0, 0.5], Vector::zeros(), 16.0), self.dice.between(0.1, 0.6));
        let cells = if d == 2 { 8 } else { 4 };
        let unit = if d == 2 {
            Mesh::rectangle([1.0; 2], [cells, 3])
        } else {
            Mesh::cuboid([1.0; 3], [cells, 2, cells])
        };
        let tool = mapped(unit.expect("the sizes are valid"), |p| {
            let (x, z) = (width * (p.x - 0.5), (d - 2) as f64 * width * (p.z - 0.5));
            let lift = match shape {
                "flat" => 0.0,
                "round" => slope * (x * x + z * z) / width,
                _ => slope * x.abs(),
            };
            tip + Vector::new(x, lift + (0.3 - lift) * p.y, z)
        });
        let is_meshed = self.by_force || self.dice.pick(&[true, false, false]);
        let (depth, mut load) = (self.gap + 0.5 * self.strain.max(1e-3), Vector::zeros());
        let mut problem =
            self.problem(if is_meshed { vec![base, tool.clone()] } else { vec![base] });
        problem.supports.push(self.support("a/y_min", [Some(0.0); 3]));
        let [min, max] = solids::bounds(&solids::points(&tool)).map(Into::into);
        let radius = 0.5 * width / slope;
        let against = match shape {
            _ if is_meshed => Against::Group("b".into()),
            "flat" => Against::Rigid(Shape::Box { min, max, inside: false }),
            "round" => {
                let center = (tip + Vector::y() * radius).into();
                Against::Rigid(Shape::Sphere { center, radius, inside: false })
            }
            _ => Against::Rigid(solids::surface(&tool, |_| true)),
        };
        let mut contact = self.contact(Some("a"), against);
        if self.by_force {
            let pressure = YOUNG * self.strain * if shape == "flat" { 1.0 } else { 0.3 };
            problem
                .loads
                .push(Load::new(Some("b/y_max"), LoadKind::Traction([0.0, -pressure, 0.0])));
            load.y = -pressure * self.area(width);
            // Without a guide a tip would topple, and a smooth punch slide off the side.
            if shape != "flat" || self.friction == 0.0 {
                for side in ["b/x_min", "b/z_min"].into_iter().take(d - 1) {
                    problem.supports.push(self.support(side, [Some(0.0), None, Some(0.0)]));
                }
            }
        } else if is_meshed {
            problem.supports.push(self.support("b/y_max", [Some(0.0), Some(-depth), Some(0.0)]));
        } else {
            let mut motion = Motion::default();
            motion.translation = [0.0, -depth, 0.0];
            contact.motion = Some(motion);
        }
        problem.contacts.push(contact);
        let title = format!("{} {shape} punch", if is_meshed { "meshed" } else { "rigid" });
        Statics { problem, title, loads: [load, Vector::zeros()], slides: false, ratio: None }
    }

    /// How far (as a share of the pressure) a load leans, and whether that is more than friction holds.
    fn lean(&mut self) -> (f64, bool) {
        match self.dice.pick(&[0.0, 0.3, 0.7, 1.5]) {
            1.5 => (1.5 * self.friction + 0.02, true),
            share => (share * self.friction, false),
        }
    }

    fn stack(&mut self) -> Statics {
        let count = self.dice.pick(&[2, 3, 4]);
        let (mut meshes, mut width, mut volume) = (Vec::new(), 1.4, 0.0);
        for index in 0..count {
            let foot = Vector::new(self.dice.pick(&[0.0, 0.02]), 0.1 * index as f64, 0.0);
            meshes.push(self.block(
                [width, 0.1],
                foot + Vector::y() * self.gap * (index + 1) as f64,
                8.0,
            ));
            volume += 0.1 * self.area(width);
            width -= self.dice.pick(&[0.0, 0.13]);
        }
        let mut problem = self.problem(meshes);
        let floor = Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] };
        problem.contacts =
            vec![self.contact(None, Against::Rigid(floor)), self.contact(None, Against::Itself)];
        // A smooth block that is squeezed by a heavy one would be pushed out from under it.
        let gravity = self.strain.min(if self.friction == 0.0 { 1e-5 } else { 0.01 }) * YOUNG
            / (DENSITY * 0.3);
        let (lean, slides) = self.lean();
        let parts = [Vector::x() * lean * gravity, -Vector::y() * gravity];
        for (part, second) in parts.into_iter().zip([true, false]) {
            let mut load = Load::new(None, LoadKind::Gravity(part.into()));
            load.table = half(second);
            problem.loads.push(load);
        }
        let loads = parts.map(|part| part * DENSITY * volume);
        Statics {
            problem,
            title: format!("stack of {count}, leaning by {lean:.2}"),
            loads,
            slides,
            ratio: None,
        }
    }

    fn fit(&mut self) -> Statics {
        let is_revolved = self.dice.dimension == 3;
        self.dice.dimension = 2;
        let (fit, around) = (self.strain.min(0.01) * 0.3, self.dice.pick(&[24, 32, 48]));
        let radius = 0.3 + if self.gap > 0.0 && self.by_force { -0.1 * self.gap } else { fit };
        let nodes = if self.by_force && self.gap == 0.0 {
            around + self.dice.pick(&[0, 5, 13])
        } else {
            around
        };
        let meshes = match is_revolved {
            true => vec![
                self.block([0.3, 0.4], Vector::x() * 0.45, 20.0),
                self.block([0.3 + fit, 0.7], Vector::new(0.15 + 0.5 * fit, -0.2, 0.0), 20.0),
            ],
            false => [Mesh::ring(0.3, 0.6, around, 4), Mesh::disc(radius, nodes)]
                .map(|mesh| mesh.expect("the sizes are valid"))
                .into(),
        };
        let (volume, mut load) = (meshes[1].measure(), Vector::zeros());
        let mut problem = self.problem(meshes);
        let mut contact = self.contact(Some("a"), Against::Group("b".into()));
        contact.adjust = nodes != around && !is_revolved;
        problem.contacts.push(contact);
        let title = if is_revolved {
            problem.model = Model::Axisymmetric;
            problem.supports.push(self.support("a/y_min", [None, Some(0.0), None]));
            problem.supports.push(self.support("b/y_max", [None, Some(0.1), None]));
            "revolved shaft drawn through its hub"
        } else if self.by_force {
            load.y = -0.1 * self.strain * YOUNG;
            problem.supports.push(self.support("a/outer", [Some(0.0); 3]));
            problem
                .loads
                .push(Load::new(Some("b"), LoadKind::Gravity((load / (DENSITY * volume)).into())));
            "loaded pin"
        } else {
            "free shrink fit"
        };
        Statics {
            problem,
            title: title.into(),
            loads: [load, Vector::zeros()],
            slides: false,
            ratio: None,
        }
    }

    fn drag(&mut self) -> Statics {
        let mut meshes = vec![self.block([0.6, 0.15], Vector::y() * self.gap, 14.0)];
        let is_meshed = self.dice.pick(&[true, false]);
        meshes.extend(is_meshed.then(|| self.block([1.2, 0.2], Vector::new(0.1, -0.2, 0.0), 9.0)));
        let mut problem = self.problem(meshes);
        let floor = Against::Rigid(Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] });
        problem.contacts.push(
            self.contact(Some("a"), if is_meshed { Against::Group("b".into()) } else { floor }),
        );
        problem.supports.extend(is_meshed.then(|| self.support("b/y_min", [Some(0.0); 3])));
        let (pressure, (lean, slides)) = (YOUNG * self.strain.min(0.01), self.lean());
        let parts =
            [Vector::x() * lean * pressure * f64::from(self.by_force), -Vector::y() * pressure];
        for (part, second) in parts.into_iter().zip([true, false]) {
            let mut load = Load::new(Some("a/y_max"), LoadKind::Traction(part.into()));
            load.table = half(second);
            problem.loads.push(load);
        }
        if !self.by_force {
            let mut support = self.support("a/y_max", [Some(0.2), None, Some(0.0)]);
            support.table = half(true);
            problem.supports.push(support);
        }
        Statics {
            problem,
            title: format!(
                "block dragged over a {}, leaning by {lean:.2}",
                if is_meshed { "meshed base" } else { "plane" }
            ),
            loads: parts.map(|part| part * self.area(0.6)),
            slides: slides && self.by_force,
            ratio: (!self.by_force).then_some(self.friction),
        }
    }
}

impl Statics {
    pub(crate) fn new(seed: u64) -> Self {
        let dimension = if seed % 3 == 2 { 3 } else { 2 };
        let dice = &mut Dice { rng: SmallRng::seed_from_u64(seed), dimension };
        let (friction, gap) =
            (dice.pick(&[0.0, 0.1, 0.3, 0.6, 1.0]), dice.pick(&[0.0, 0.0, 0.002, 0.03]));
        let (by_force, strain) = (dice.pick(&[true, false]), dice.magnitude(1e-4, 0.08));
        let mut setting = Setting { dice, friction, gap, by_force, strain };
        let mut trial = match seed % 5 {
            0 | 1 => setting.punch(),
            2 => setting.stack(),
            3 => setting.fit(),
            _ => setting.drag(),
        };
        let (drive, dimension) =
            (if by_force { "force" } else { "displacement" }, setting.dice.dimension);
        trial.title = format!(
            "{dimension}D {}, by {drive}, friction {friction}, gap {gap}, strain {strain:.1e}",
            trial.title
        );
        trial
    }

    /// The sum of the loads at `time` (N).
    fn load(&self, time: f64) -> Vector {
        let [growing, early] = self.loads;
        match early == Vector::zeros() {
            true => growing * time,
            false => growing * (2.0 * time - 1.0).max(0.0) + early * (2.0 * time).min(1.0),
        }
    }
}

/// How much more a pin weighs than the polygon of its corners. By Archimedes, each parabola adds two thirds of its
/// chord times its height.
fn roundness(Problem { mesh, bodies, .. }: &Problem) -> f64 {
    let rim = mesh.find_group("b/boundary", 1..=1).ok().filter(|_| bodies[0].order == 2);
    let Some(&[a, b]) = rim.and_then(|rim| rim.simplices().next()) else { return 1.0 };
    let [p, q] = [a, b].map(|node| Vector::from(mesh.points()[node as usize]));
    let apothem = 0.5 * (p + q).norm();
    1.0 + 4.0 / 3.0 * (Vector::from(mesh.midpoint(a, b)).norm() / apothem - 1.0)
}

impl Trial for Statics {
    fn problem(&mut self) -> &mut Problem {
        &mut self.problem
    }

    fn title(&self) -> String {
        self.title.clone()
    }

    fn judge(&self, verdict: &mut Verdict) {
        let (mut scale, mut worst, mut last) = (self.load(1.0).norm(), 0.0_f64, None);
        verdict.solve(&self.problem, |_, simulation| {
            let record = simulation.record();
            let contacts = self.problem.contacts.iter().zip(&record.contact_forces);
            let rigid = contacts.filter(|pair| matches!(pair.0.against, Against::Rigid(_)));
            let held = rigid.map(|pair| pair.1).chain(&record.reactions);
            let mut sum = self.load(record.time) * roundness(&self.problem)
                + held.map(|&force| Vector::from(force)).sum::<Vector>();
            if self.problem.model == Model::Axisymmetric {
                sum.x = 0.0;
            }
            (scale, worst) = (scale.max(record.normal_force), worst.max(sum.norm()));
            last = Some(record.clone());
        });
        verdict.require(
            "loads less reactions / loads",
            if worst > 0.0 { worst / scale } else { 0.0 },
            1e-5,
        );
        // A light load on a round punch rightly makes a patch that is narrower than a cell.
        let is_due = |warning: &&String| {
            self.title.contains("round punch") && warning.contains("not resolved")
        };
        let undue = verdict.warnings.iter().filter(|warning| !is_due(warning)).count();
        verdict.bound("warnings", undue as f64, 0.0);
        if self.slides {
            let is_told = verdict.stopped.take_if(|reason| reason.contains("no equilibrium"));
            verdict.require("missing equilibria not named", f64::from(is_told.is_none()), 0.0);
        } else if let (Some(last), None) = (last, &verdict.stopped) {
            verdict.require(
                "runs that end without pressure",
                f64::from(last.normal_force == 0.0),
                0.0,
            );
            if let Some(ratio) = self.ratio {
                let [drag, pressure, _] = last.contact_forces[0];
                verdict.bound(
                    "drag / pressure, less friction",
                    (-drag / pressure - ratio).abs(),
                    0.03,
                );
            }
        }
    }
}
