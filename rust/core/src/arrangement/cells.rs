//! Enumerates the cells in rank 3 and above, as orders of the locations.
//!
//! Every cell is a cone with an edge on a line where separating hyperplanes meet. Along that line
//! the locations fall into tied blocks, and the cells around it are those of the blocks alone, whose
//! rank is one less.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::flats::{Shadow, Tie};
use super::locations::{Locations, pairs};
use super::too_large;
use crate::{Result, control, threads};

const MAX_CELLS: f64 = 2e6;
/// Cells times rows, or times coordinates: the work and the memory both follow it.
pub(super) const MAX_ENTRIES: f64 = 1.2e8;
/// Up to this many pairs, parallel ones are counted before the size is judged.
const MAX_PAIRS: usize = 50_000;

/// Locations by falling key, within each of some spans.
type Order = Box<[u32]>;

/// The first axes on which the locations' order depends, rising. Their number is the rank.
pub(super) fn spanning_axes(locations: &Locations) -> Result<Vec<usize>> {
    // A rank of r takes r hyperplanes, and n points that are not collinear take n − 1 (Ungar). So
    // some rank is past the limit whatever the points are, and the elimination can stop there.
    let planes = if locations.lists.len() == 1 { locations.len() - 1 } else { 0 };
    let estimate =
        |rank: usize| in_general_position(std::iter::repeat_n(2, planes.max(rank)), rank);
    let hopeless = (3..64).find(|&rank| estimate(rank) > MAX_CELLS).unwrap_or(64);
    let to_first = |list: &Range<usize>| std::iter::repeat(list.start).zip(list.clone());
    let ties: Vec<Tie> = locations.lists.iter().flat_map(to_first).collect();
    let axes = Shadow::of(locations).pivots(&ties, hopeless)?;
    if axes.len() == hopeless {
        let cells = in_general_position(locations.lists.iter().map(Range::len), hopeless);
        return Err(too_large(format!(
            "about {cells:.1e} cells or more, over the limit of {MAX_CELLS}"
        )));
    }
    Ok(axes)
}

/// The number of cells, and each one's vertex less the hull's origin.
pub(super) fn enumerate(locations: &Locations, axes: &[usize]) -> Result<(usize, Vec<f64>)> {
    let rank = axes.len();
    let rows: usize = locations.rows.iter().map(Vec::len).sum();
    let limit = MAX_CELLS.min(MAX_ENTRIES / rows.max(locations.model.dim()) as f64);
    let refuse = |cells: f64| {
        too_large(format!("about {cells:.1e} cells, over the limit of {limit:.0} for {rows} rows"))
    };
    let general = in_general_position(locations.lists.iter().map(Range::len), rank);
    if locations.pair_count() > MAX_PAIRS {
        return Err(refuse(general));
    }
    let whole = restrict(&Shadow::of(locations), 0..locations.len(), axes);
    let planes = whole.hyperplanes(pairs(&locations.lists));
    let estimate = general.min(in_general_position(planes.iter().map(|_| 2), rank));
    if estimate > limit {
        return Err(refuse(estimate));
    }

    let orders = orders(&whole, &planes, &locations.lists, true)?;
    let offsets = threads::map(orders.chunks(256), |orders| {
        let both = |order: &Order| {
            [locations.offset(order), locations.offset(&opposite(order, &locations.lists))]
        };
        Ok(orders.iter().flat_map(both).flatten().collect::<Vec<_>>())
    })?;
    Ok((2 * orders.len(), offsets.concat()))
}

/// The most cells that lists of these sizes have in `rank` dimensions. For one list it is
/// 2·Σ c(n, n − k) over k = rank − 1, rank − 3, …, with c the Stirling cycle numbers.
pub(super) fn in_general_position(sizes: impl Iterator<Item = usize>, rank: usize) -> f64 {
    // The low coefficients of Π (1 + j·t), over j < size.
    let mut terms = vec![0.0; rank];
    terms[0] = 1.0;
    for j in sizes.flat_map(|size| 1..size) {
        (1..rank).rev().for_each(|k| terms[k] += j as f64 * terms[k - 1]);
    }
    2.0 * terms.iter().rev().step_by(2).sum::<f64>()
}

fn restrict(shadow: &Shadow, locations: impl Iterator<Item = usize>, axes: &[usize]) -> Shadow {
    Shadow::new(
        locations.map(|p| axes.iter().map(|&j| shadow.points[p][j].clone()).collect()).collect(),
    )
}

/// The order in the opposite direction.
fn opposite(order: &[u32], spans: &[Range<usize>]) -> Order {
    let mut opposite = Order::from(order);
    spans.iter().for_each(|span| opposite[span.clone()].reverse());
    opposite
}

/// One of each two opposite orders, sorted. The differences within `spans` have full rank, 2 or
/// more, and `planes` are their hyperplanes.
fn orders(
    shadow: &Shadow,
    planes: &[Tie],
    spans: &[Range<usize>],
    outermost: bool,
) -> Result<Vec<Order>> {
    let all = Mutex::new(FxHashSet::default());
    let starting_with = |first: usize| {
        if outermost {
            control::progress(0.9 * (1.0 - (1.0 - first as f64 / planes.len() as f64).powi(2)))?;
        }
        shadow.lines(planes, first..first + 1, &mut |ranks| {
            let key = |location: &u32| ranks[*location as usize];
            let mut order: Order = (0..shadow.points.len() as u32).collect();
            let mut blocks = Vec::new();
            for span in spans {
                order[span.clone()].sort_unstable_by_key(key);
                let mut start = span.start;
                for block in order[span.clone()].chunk_by(|a, b| key(a) == key(b)) {
                    blocks.extend((block.len() > 1).then_some(start..start + block.len()));
                    start += block.len();
                }
            }
            around(shadow, &mut order, &blocks, &mut |order| {
                let other = opposite(order, spans);
                let least = if *other < *order { other } else { order.into() };
                all.lock().unwrap_or_else(PoisonError::into_inner).insert(least);
            })
        })
    };
    if outermost {
        threads::map_light(0..planes.len(), starting_with)?;
    } else {
        (0..planes.len()).try_for_each(starting_with)?;
    }
    let all = all.into_inner().unwrap_or_else(PoisonError::into_inner);
    // Threads found them in any order. Sorting by parts lets a stop through.
    let mut by_first = std::collections::BTreeMap::<_, Vec<Order>>::new();
    all.into_iter().for_each(|order| by_first.entry(order[0]).or_default().push(order));
    let mut sorted = Vec::new();
    for mut part in by_first.into_values() {
        control::checkpoint()?;
        part.sort_unstable();
        sorted.append(&mut part);
    }
    Ok(sorted)
}

/// Visits each way in which a direction near a line breaks the ties within `blocks` of `order`.
fn around(
    shadow: &Shadow,
    order: &mut [u32],
    blocks: &[Range<usize>],
    visit: &mut dyn FnMut(&[u32]),
) -> Result<()> {
    let (rank, tied) = (shadow.points[0].len() - 1, blocks.iter().map(Range::len).sum::<usize>());
    if tied - blocks.len() == rank {
        // The differences are independent, so every order occurs.
        permute(order, blocks, 0, visit);
        return Ok(());
    }
    let slots: Vec<usize> = blocks.iter().cloned().flatten().collect();
    let members: Vec<usize> = slots.iter().map(|&slot| order[slot] as usize).collect();
    let mut spans = Vec::<Range<usize>>::new();
    for block in blocks {
        let start = spans.last().map_or(0, |span| span.end);
        spans.push(start..start + block.len());
    }
    let ties: Vec<Tie> = pairs(&spans).collect();
    let all_axes: Vec<usize> = (0..=rank).collect();
    let axes = restrict(shadow, members.iter().copied(), &all_axes).pivots(&ties, rank)?;
    let local = restrict(shadow, members.iter().copied(), &axes);
    let inner = if rank == 1 {
        let mut only: Order = (0..tied as u32).collect();
        let key = |member: &u32| &local.points[*member as usize];
        spans.iter().for_each(|span| only[span.clone()].sort_unstable_by_key(key));
        vec![only]
    } else {
        orders(&local, &local.hyperplanes(ties.into_iter()), &spans, false)?
    };
    for one in inner {
        for inner in [opposite(&one, &spans), one] {
            slots
                .iter()
                .zip(&inner)
                .for_each(|(&slot, &m)| order[slot] = members[m as usize] as u32);
            visit(order);
        }
    }
    Ok(())
}

/// Visits every permutation of each block that keeps the first `fixed` locations of the first block.
fn permute(
    order: &mut [u32],
    blocks: &[Range<usize>],
    fixed: usize,
    visit: &mut dyn FnMut(&[u32]),
) {
    let Some(block) = blocks.first() else { return visit(order) };
    let slot = block.start + fixed;
    if slot + 1 == block.end {
        return permute(order, &blocks[1..], 0, visit);
    }
    for other in slot..block.end {
        order.swap(slot, other);
        permute(order, blocks, fixed + 1, visit);
        order.swap(slot, other);
    }
}
