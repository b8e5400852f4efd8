//! The rotational sweep, for locations in a plane.
//!
//! As the direction turns, rows next to each other in the order swap. When row j passes
//! row i the vertex moves by Pr[both are present, and no earlier row is]·(j − i). That chance is a
//! product of numbers that depend only on the current order, so nothing is divided out and no
//! error builds up from step to step.

use super::Locations;
use super::pairs::{self, Point, turn};
use crate::model::Kind;
use crate::numeric::{Sum, difference, dot, negated};
use crate::{Model, Result, control};

/// Chances below this are dropped, since arithmetic on subnormal numbers is slow.
const UNDERFLOW: f64 = 1e-300;

#[derive(Clone)]
pub(super) struct Polygon {
    /// The first vertex, which is the lexicographically greatest.
    pub origin: Vec<f64>,
    /// The vertices less the first, anticlockwise. Widths keep their digits however small it is.
    pub offsets: Vec<f64>,
    /// The locations, as certain points in the plane.
    pub corners: Model,
    /// The edge out of each vertex runs along the segment between these two locations.
    edges: Vec<[u32; 2]>,
    /// How many edges have normals in the upper half turn.
    upper: usize,
}

/// A row in the current order.
#[derive(Clone, Copy)]
struct Slot {
    owner: usize,
    prob: f64,
    /// The chance that its owner is absent or at a later row.
    later: f64,
    /// The chance that no earlier row is present.
    reached: f64,
}

impl Slot {
    /// The chances that it is present and that it is not, given that no earlier row is.
    fn hazard(&self) -> (f64, f64) {
        let whole = self.prob + self.later;
        (self.prob / whole, self.later / whole)
    }

    /// The chance that neither it nor an earlier row is present. A rounded 1 − p would drift over a
    /// long run of equal small p.
    fn passed(&self) -> f64 {
        let (hazard, spared) = self.hazard();
        if hazard < 0.25 { self.reached - self.reached * hazard } else { self.reached * spared }
    }
}

struct Order {
    slots: Vec<Slot>,
    /// By location: its first slot, and how many it has.
    spans: Vec<(usize, usize)>,
}

impl Order {
    fn new(locations: &Locations) -> Order {
        let (mut slots, mut spans) = (Vec::new(), Vec::new());
        let kind = locations.model.kind();
        for rows in &locations.rows {
            spans.push((slots.len(), rows.len()));
            slots.extend(rows.iter().map(|&(row, prob)| match kind {
                Kind::Scenario { .. } => Slot { owner: row, prob: 1.0, later: 0.0, reached: 0.0 },
                _ => Slot { owner: row, prob, later: 1.0 - prob, reached: 0.0 },
            }));
        }
        if let Kind::Locational(owners) = kind {
            let mut later: Vec<f64> = (0..owners.count()).map(|o| owners.absent(o)).collect();
            for slot in slots.iter_mut().rev() {
                slot.owner = owners.of_row()[slot.owner] as usize;
                slot.later = later[slot.owner];
                later[slot.owner] += slot.prob;
            }
        }
        for list in &locations.lists {
            let scenario = matches!(kind, Kind::Scenario { .. });
            let mut reached = if scenario { locations.rows[list.start][0].1 } else { 1.0 };
            let (last, count) = spans[list.end - 1];
            for slot in &mut slots[spans[list.start].0..last + count] {
                slot.reached = reached;
                reached = slot.passed();
            }
        }
        Order { slots, spans }
    }

    /// Lets location `rising` pass location `falling`, just before it. Returns the chance that both are
    /// occupied and no earlier location is.
    fn pass(&mut self, falling: usize, rising: usize) -> f64 {
        let ((start, falls), (_, rises)) = (self.spans[falling], self.spans[rising]);
        debug_assert_eq!(self.spans[rising].0, start + falls);
        (self.spans[rising].0, self.spans[falling].0) = (start, start + rises);
        let mut chance = 0.0;
        for from in (start..start + falls).rev() {
            for k in from..from + rises {
                let (mut up, mut down) = (self.slots[k + 1], self.slots[k]);
                up.reached = down.reached;
                if up.owner == down.owner {
                    (down.later, up.later) = (up.later, up.later + down.prob);
                } else if up.reached > 0.0 {
                    chance += up.reached * up.hazard().0 * down.hazard().0;
                }
                down.reached = up.passed();
                down.reached = if down.reached < UNDERFLOW { 0.0 } else { down.reached };
                (self.slots[k], self.slots[k + 1]) = (up, down);
            }
        }
        chance
    }
}

/// The number of cells, and the hull. The order of the locations must follow from `axes` alone.
pub(super) fn sweep(locations: &Locations, axes: [usize; 2]) -> Result<(usize, Polygon)> {
    let (model, dim) = (locations.model, locations.model.dim());
    let points: Vec<Point> =
        (0..locations.len()).map(|p| axes.map(|j| locations.point(p)[j])).collect();
    let pairs = pairs::by_slope(locations, &points)?;
    let slopes = pairs.last().map_or(0, |pair| pair.key as usize + 1);

    let first = locations.offset(&(0..locations.len() as u32).collect::<Vec<_>>());
    let origin = model.hull_origin().iter().zip(first).map(|(a, b)| a + b).collect();
    let (mut order, mut vertex) = (Order::new(locations), vec![Sum::default(); dim]);
    let (mut offsets, mut edges, mut upper) = (vec![0.0; dim], Vec::new(), 0);
    for half in 0..2 {
        upper = edges.len();
        for (number, pair) in pairs.iter().enumerate() {
            if number % 4096 == 0 {
                control::progress(0.5 + 0.2 * (half as f64 + number as f64 / pairs.len() as f64))?;
            }
            let edge =
                if half == 0 { [pair.first, pair.second] } else { [pair.second, pair.first] };
            let [falling, rising] = edge.map(|location| location as usize);
            let chance = order.pass(falling, rising);
            if chance > 0.0 {
                let steps = locations.point(rising).iter().zip(locations.point(falling));
                vertex
                    .iter_mut()
                    .zip(steps)
                    .for_each(|(x, (to, from))| x.add(chance * (to - from)));
            }
            let values = vertex.iter().map(|x| x.value());
            if pairs.get(number + 1).is_none_or(|next| next.key != pair.key)
                && !values.clone().eq(offsets[offsets.len() - dim..].iter().copied())
            {
                offsets.extend(values);
                edges.push(edge);
            }
        }
    }
    // The last edge leads back to the first vertex.
    offsets.truncate(dim * edges.len().max(1));
    let corners = if points.is_empty() { &[0.0; 2] } else { points.as_flattened() };
    let corners = Model::existential(2, corners, &[1.0])?;
    Ok(((2 * slopes).max(1), Polygon { origin, offsets, corners, edges, upper }))
}

impl Polygon {
    pub(super) fn support(&self, direction: &[f64]) -> Result<f64> {
        let (unit, scale) = self.corners.rescale(direction)?;
        Ok((dot(&unit, &self.origin) + dot(&unit, self.offset(&unit))) * scale)
    }

    pub(super) fn width(&self, direction: &[f64]) -> Result<f64> {
        let (unit, scale) = self.corners.rescale(direction)?;
        let chord = difference(self.offset(&unit), self.offset(&negated(&unit)));
        Ok(dot(&unit, &chord).max(0.0) * scale)
    }

    pub(super) fn vertex(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let offset = self.offset(&self.corners.rescale(direction)?.0);
        Ok(offset.iter().zip(&self.origin).map(|(x, origin)| x + origin).collect())
    }

    /// Follows the edges that climb along `u`. Those of the lower half lead to greater
    /// coordinates, so a level one is followed too.
    fn offset(&self, u: &[f64]) -> &[f64] {
        let climb = |edge: &[u32; 2]| {
            let ends = edge.map(|location| self.corners.point(location as usize));
            turn(ends.map(|end| [end[0], end[1]]), [[0.0; 2], [-u[1], u[0]]])
        };
        let (upper, lower) = self.edges.split_at(self.upper);
        let passed = if u[1] >= 0.0 {
            upper.partition_point(|edge| climb(edge).is_gt())
        } else {
            upper.len() + lower.partition_point(|edge| climb(edge).is_ge())
        };
        &self.offsets[2 * passed % self.offsets.len()..][..2]
    }
}
