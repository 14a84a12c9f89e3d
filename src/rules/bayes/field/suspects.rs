//! One screening: the sets of suspect PMUs that are worth trying, each with all causes.

use super::cause::{Cause, Explanation, Source, Suspect, Suspects};
use super::levels::Levels;
use super::priors::{Priors, of_jump};
use super::scene::Scene;
use super::screen::{Products, Screen};
use super::search::{Search, likeliest_jump};
use super::unscreened::unscreened;
use super::weigh::{Weighed, pickup_variance};
use crate::rules::bayes::component::REACH;

const MOST_SUSPECTS: usize = 8;
/// So many of the likeliest jumps are each tried alone.
const LARGEST_JUMPS: usize = 3;

/// What the leader leaves: the likeliest further jump, and the most that a further line or step would explain.
fn leftovers(screen: &Screen<'_>, leader: &Weighed) -> (Option<Suspect>, f64) {
    let (scene, explanation) = (screen.scene, &leader.explanation);
    let residual = leader.residual(scene);
    let own = scene
        .model
        .sources(&explanation.cause)
        .into_iter()
        .map(|source| (source, (0.3 * explanation.amounts[0]).powi(2)));
    let jumps = explanation.suspects.iter().map(|one| (Source::Jump(one.bus), of_jump(one).variance));
    let products = own
        .chain(jumps)
        .fold(screen.products(&residual), |products, (source, variance)| products.widened_by(source, variance));
    let further = scene.grid().buses().map(Source::Injection).chain(scene.grid().lines().map(Source::Transfer));
    let broad = (10.0 * scene.model.mean_injection).powi(2);
    let explained = further.map(|source| products.of(source)).map(|(c, n)| c * c / (n + 1.0 / broad));
    (likeliest_jump(&products, &explanation.suspects), explained.fold(0.0, f64::max))
}

/// A jump and an event that are near each other hide each other. These are the jumps that stand out once one of the
/// likeliest transfers or steps is free.
fn hidden_jumps(scene: &Scene, products: &Products<'_>, leader: Option<&Weighed>) -> Suspects {
    let Some(leader) = leader else { return Suspects::new() };
    let broad = (10.0 * scene.model.mean_injection).powi(2);
    let likeliest = |products: &Products<'_>| {
        let promises = scene.grid().lines().map(Source::Transfer).map(|one| (one, products.promise(one, broad)));
        promises.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(source, _)| source)
    };
    let mut sources = scene.model.sources(&leader.explanation.cause);
    sources.pop();
    sources.extend(likeliest(products));
    let mut jumps = Suspects::new();
    for _ in 0..LARGEST_JUMPS {
        jumps.extend(likeliest_jump(products, &jumps));
    }
    for source in sources {
        jumps.extend(likeliest_jump(&products.clone().widened_by(source, broad), &Suspects::new()));
    }
    jumps
}

pub struct Screened {
    /// The explanations within reach, the heaviest first.
    pub screened: Vec<Explanation>,
    pub unscreened: Vec<Explanation>,
    /// What a further source would take off the leader's misfit.
    pub leftover: f64,
}

pub fn screen_all<'a>(
    priors: &'a Priors<'a>,
    screen: &'a Screen<'a>,
    levels: Levels,
    leader: Option<&Weighed>,
) -> Screened {
    let (scene, size) = (screen.scene, leader.map_or(0.0, |leader| leader.explanation.amounts[0]));
    let products: Products<'a> =
        screen.products(&scene.changes).widened_by(Source::Pickup, pickup_variance(scene, levels, size));
    let (mut found, mut best, mut tried) = (Vec::new(), f64::NEG_INFINITY, Vec::new());
    // Returns whether these suspects lead, and who would be the next.
    let mut search = |mut suspects: Suspects| {
        suspects.sort_by_key(|one| one.bus);
        let buses: Vec<_> = suspects.iter().map(|one| one.bus).collect();
        if tried.contains(&buses) || suspects.len() > MOST_SUSPECTS.min(scene.degrees as usize) {
            return None;
        }
        tried.push(buses);
        let mut search = Search::new(priors, &products, &suspects);
        search.singles(best);
        if search.best > best - REACH || suspects.is_empty() {
            search.sets();
            search.outages_with_steps();
        }
        let leads = search.best > best;
        best = best.max(search.best);
        found.append(&mut search.found);
        likeliest_jump(search.products(), &suspects)
            .filter(|_| leads)
            .map(|next| suspects.into_iter().chain([next]).collect())
    };
    let hidden = hidden_jumps(scene, &products, leader);
    let mut next = Some(Suspects::new());
    while let Some(suspects) = next {
        next = search(suspects);
    }
    let (further, leftover) = leader.map_or((None, 0.0), |leader| leftovers(screen, leader));
    if let Some(suspects) = leader.map(|leader| &leader.explanation.suspects) {
        search(suspects.clone());
        search(suspects.iter().copied().chain(further).collect());
        for innocent in suspects {
            search(suspects.iter().copied().filter(|one| one.bus != innocent.bus).collect());
        }
    }
    for one in hidden {
        search(Suspects::from_slice(&[one]));
    }
    found.retain(|one| one.log_weight.is_finite());
    Explanation::sort(&mut found);
    // `lines` has a best guess even when no line is within reach.
    let first_line = found.iter().position(|one| !one.cause.lines().is_empty());
    let mut places = 0..;
    found.retain(|one| places.next() == first_line || one.log_weight > best - REACH || one.cause == Cause::Nothing);
    Screened {
        screened: found,
        unscreened: unscreened(priors, &products, leader.map(|leader| &leader.explanation)),
        leftover,
    }
}
