//! The main job: many simulated events, each put to every rule.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use sha2::{Digest, Sha256};

use super::entries::{self, Entry};
use super::plan::Plan;
use super::trials::{Placement, Trials};
use super::{Anomaly, Conditions, Config, Header, OwnRule, Results, Seconds, Settings, Shard, calibrate, race};
use crate::compute::{Backend, BackendInfo, Kernels, Resources};
use crate::error::{Error, Result};
use crate::flow::{Ac, Physics};
use crate::grid::{Grid, hexadecimal};
use crate::rules::{Engine, Listed, Problem, Rule, tabulates};
use crate::simulate::{FieldErrors, World};

/// With a device, the trials under way hold this share of the working memory, and their jobs on it the rest.
pub(super) const TRIALS_SHARE: f64 = 0.2;

/// A sweep to run: accuracy and cost over many events.
///
/// ```
/// use gridloc::{Grid, Select, Sweep};
/// let mut sweep = Sweep::default();
/// sweep.settings.select = Some(vec![Select::Static, Select::Adaptive]);
/// sweep.settings.budgets = Some(vec![70]);
/// let rows = sweep.run(&Grid::load("case118")?)?.results;
/// assert!(rows[1].accuracy > rows[0].accuracy);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Sweep {
    /// What to simulate, and which built-in rules to try.
    pub settings: Settings,
    /// Your own rules, which meet the same trials after the built-in ones.
    pub rules: Vec<Rule>,
    /// Threads, memory and backend.
    pub resources: Resources,
}

impl Sweep {
    /// Runs every trial.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a setting that is out of range or a grid with no candidate event,
    /// [`Error::Numerical`] if the base case has no solution, [`Error::Device`] if a GPU that was
    /// asked for fails, and whatever a rule returns.
    pub fn run(&self, grid: &Grid) -> Result<Results> {
        self.prepare(grid)?.run(Shard::WHOLE, |_| ControlFlow::Continue(()))
    }

    /// Does the work that all trials share.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn prepare(&self, grid: &Grid) -> Result<Study> {
        prepare(grid, self, Adoption::AsAsked)
    }

    /// The header without calibrated γs, at little cost: enough to check a results folder against.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn header(&self, grid: &Grid) -> Result<Header> {
        Ok(Study::outline(grid, self)?.header)
    }
}

/// A sweep with its set-up done, to be followed trial by trial or cancelled.
///
/// ```
/// use std::ops::ControlFlow;
/// let study = gridloc::Sweep::default().prepare(&gridloc::Grid::load("case14")?)?;
/// let mut done = 0;
/// study.run(gridloc::Shard::WHOLE, |records| {
///     done += records.len() as u64;
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(done, study.header().total());
/// # Ok::<(), gridloc::Error>(())
/// ```
pub struct Study {
    pub(super) header: Header,
    /// Those of the set-up.
    pub(super) seconds: Seconds,
    pub(super) plan: Plan,
    pub(super) trials: Trials,
    pub(super) entries: Vec<Entry>,
}

/// Where a study's device comes from.
pub(super) enum Adoption {
    /// From the sweep's resources.
    AsAsked,
    /// This one, for every rule.
    Given(Arc<dyn Kernels>),
    /// This one, for the rules that win a race on it.
    Race(Arc<dyn Kernels>),
}

/// [`Sweep::prepare`], with `device` for every rule, in place of the one that the sweep's resources would open.
pub fn prepare_on(grid: &Grid, sweep: &Sweep, device: Option<Arc<dyn Kernels>>) -> Result<Study> {
    prepare(grid, sweep, device.map_or(Adoption::AsAsked, Adoption::Given))
}

pub(super) fn prepare(grid: &Grid, sweep: &Sweep, adoption: Adoption) -> Result<Study> {
    let (started, mut study) = (Instant::now(), Study::outline(grid, sweep)?);
    let (problem, engine) = (study.trials.problem(), &study.trials.engine);
    let adoption = match adoption {
        Adoption::AsAsked if sweep.resources.backend == Backend::Auto => engine.open()?.map(Adoption::Race),
        Adoption::AsAsked => engine.open()?.map(Adoption::Given),
        given => Some(given),
    };
    for Placement { problem, .. } in &study.trials.placements {
        engine.pool.install(|| study.entries.iter().try_for_each(|entry| entry.rule.prepare(problem)))?;
    }
    let reads_rows = |entry: &Entry| entry.needs.posterior && !entry.rule.selector.reads_all();
    if problem.assumptions.field.is_none() && study.entries.iter().any(reads_rows) {
        engine.pool.install(|| problem.sensitivity.prefill());
    }
    match adoption {
        Some(Adoption::Given(device)) => study.adopt(device, false)?,
        Some(Adoption::Race(device)) => study.adopt(device, true)?,
        _ => {}
    }
    if study.entries.iter().any(|entry| entry.calibrated_to.is_some()) {
        let (calibrating, batch) = (Instant::now(), study.batch() as u64);
        let calibrated = |entry| calibrate::calibrated(&study.trials, &study.header.config.settings, batch, entry);
        study.entries = study.entries.iter().map(calibrated).collect::<Result<_>>()?;
        study.header.cells = study.entries.iter().flat_map(Entry::cells).collect();
        study.seconds.calibration = calibrating.elapsed().as_secs_f64();
    }
    study.seconds.setup = started.elapsed().as_secs_f64();
    Ok(study)
}

impl Study {
    pub(super) fn outline(grid: &Grid, sweep: &Sweep) -> Result<Self> {
        let (settings, engine, mut warnings) =
            (&sweep.settings, Engine::new(sweep.resources)?, grid.warnings().to_vec());
        let mut assumptions = settings.assumptions(grid, sweep.resources.memory, &mut warnings)?;
        let (listed, most) = (assumptions.candidates.listed.as_deref(), assumptions.candidates.count.most());
        let sizes = || listed.into_iter().flatten().map(|listed| listed.event.changes().len());
        let (event_hash, lines) = (listed.map(hash_events), sizes().max().unwrap_or(settings.lines));
        let is_told = sizes().all(|size| size == lines)
            && settings.max_lines.is_none()
            && !matches!(settings.anomaly, Anomaly::None | Anomaly::Generator | Anomaly::Load);
        if lines > most {
            return Err(Error::Invalid(format!(
                "--max-lines {most} is below the {lines} lines of an event, so no answer could be right"
            )));
        }
        let plan = Plan::new(grid, settings, listed, &mut warnings)?;
        if settings.placements as u64 > plan.total {
            let (placements, total) = (settings.placements, plan.total);
            return Err(Error::Invalid(format!(
                "--placements {placements} is more than the {total} trials; add --trials"
            )));
        }

        let needs_ac = [settings.truth, settings.model()].contains(&Physics::Ac);
        let ac = needs_ac.then(|| Ac::new(&assumptions.dc).map(Arc::new)).transpose()?;
        let under = |physics: Physics| ac.clone().filter(|_| physics == Physics::Ac);
        assumptions.ac = under(settings.model());
        let (equipped, dc) = (settings.equipped(grid)?, Arc::clone(&assumptions.dc));
        let has_pmu = equipped.iter().flatten().flatten().map(|&has| u8::from(has));
        let pmu_hash = settings.pmus.as_ref().map(|_| hexadecimal(&Sha256::digest(Vec::from_iter(has_pmu))));
        let common = Problem::new(assumptions);
        let placement = |equipped: Option<Vec<bool>>| {
            let (dc, ac) = (Arc::clone(&dc), under(settings.truth));
            let world = World::new(dc, ac, settings.noise, settings.errors, equipped.as_deref())?;
            Ok(Placement { problem: common.with_pmus(equipped), world })
        };
        let placements: Vec<Placement> = equipped.into_iter().map(placement).collect::<Result<_>>()?;
        // A placement that puts a PMU on a reference has one bus less to read, and stops short of the last budget.
        let problems = placements.iter().map(|placement| &placement.problem);
        let problem = problems.max_by_key(|problem| problem.readable().len()).unwrap_or(&common);
        let budgets = entries::budgets(settings.budgets.as_deref(), problem, &mut warnings);
        let entries = entries::entries(problem, settings, &budgets, &sweep.rules)?;
        let (posterior, candidates) =
            (entries.iter().any(|entry| entry.needs.posterior), &problem.assumptions.candidates);
        let idle = || settings.prior_none.map(|_| "--prior-none has no effect: only bayes uses a prior".into());
        warnings.extend(if posterior { candidates.caution() } else { idle() });
        if settings.anomaly.needs_field_model()
            && entries.iter().any(|entry| entry.built_in.is_some_and(|(_, decide)| decide.is_pursuit()))
        {
            warnings.push(format!(
                "omp names only lines whose outage leaves the grid whole, so it misses every --anomaly {}",
                settings.anomaly
            ));
        }
        warnings.into_iter().for_each(|warning| engine.warn(warning));

        let (budgets, model, detect) = (Some(budgets), Some(settings.model()), Some(settings.detect()));
        let config = Config {
            version: env!("CARGO_PKG_VERSION").into(),
            case: grid.source().into(),
            case_hash: grid.fingerprint().into(),
            settings: Settings { budgets, model, detect, bayes: settings.bayes_model(), ..settings.clone() },
            event_hash,
            pmu_hash,
            field_hash: (settings.errors != FieldErrors::default()
                || settings.anomaly.needs_field_model()
                || settings.conditions == Conditions::Field
                || settings.bayes_model() != settings.fitting_model())
            .then(|| grid.field_fingerprint()),
            ac_table: posterior && tabulates(&problem.assumptions),
            rules: sweep.rules.iter().map(OwnRule::of).collect(),
        };
        let cells = entries.iter().flat_map(Entry::cells).collect();
        let header = Header {
            config,
            cells,
            events: plan.events,
            splitting: if settings.anomaly.needs_field_model() { 0 } else { candidates.splitting as u64 },
            population: plan.population,
        };
        header.reference()?;
        let trials = Trials { placements, engine, told: is_told.then_some(lines) };
        Ok(Self { header, seconds: Seconds::default(), plan, trials, entries })
    }

    /// Gives the device its share of the memory, and the rules that are to run on it.
    fn adopt(&mut self, device: Arc<dyn Kernels>, races: bool) -> Result<()> {
        let sensitivity = Arc::clone(&self.trials.problem().sensitivity);
        // A small grid's tables are full by now. A large one's caches go on filling.
        let share = if device.info().kind == Backend::Cpu {
            0.0
        } else if sensitivity.is_small() {
            0.83
        } else {
            0.5
        };
        let working = sensitivity.allowance.left() as f64 * share;
        self.trials.engine.room = (working * (1.0 - TRIALS_SHARE)) as usize / self.trials.engine.threads();
        self.trials.engine.use_device(Some(Arc::clone(&device)));
        if races {
            let (started, mut entries, settings) = (Instant::now(), self.entries.clone(), &self.header.config.settings);
            let raced = race::race(&self.trials, settings, &mut entries, &device, |entry, kernels| {
                self.batch_on(entry, kernels)
            });
            raced.or_else(|error| self.trials.engine.survive(error))?;
            (self.entries, self.seconds.race) = (entries, started.elapsed().as_secs_f64());
            if self.entries.iter().all(|entry| !entry.on_device) {
                self.trials.engine.use_device(None);
            }
        }
        if self.trials.engine.device().is_some() && self.entries.iter().any(|entry| entry.on_device) {
            sensitivity.allowance.take(working as usize);
        }
        Ok(())
    }

    /// What the sweep is, with the cells that each record's outcomes belong to.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The backend in use.
    pub fn backend(&self) -> BackendInfo {
        match self.trials.engine.device().map(|device| device.info()) {
            Some(info) if info.kind == Backend::Gpu => BackendInfo {
                cpu_rules: self
                    .entries
                    .iter()
                    .filter(|entry| !entry.on_device)
                    .map(|entry| entry.rule.name())
                    .collect(),
                ..info
            },
            _ => BackendInfo::cpu(),
        }
    }

    /// The warnings so far. Those of a run follow those of the set-up.
    pub fn warnings(&self) -> Vec<String> {
        self.trials.engine.warnings()
    }
}

fn hash_events(events: &[Listed]) -> String {
    let mut hash = Sha256::new();
    for Listed { event, weight } in events {
        event.lines().for_each(|line| hash.update((line.index() as u64).to_le_bytes()));
        hash.update(weight.to_le_bytes());
    }
    hexadecimal(&hash.finalize())
}
