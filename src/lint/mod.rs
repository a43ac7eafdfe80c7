//! What is dead or misleading in all the targets together. A false alarm is worse than a miss, so doubt means silence.

mod definitions;
mod sources;
mod unused;
mod usage;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use self::definitions::{Verdicts, Walker};
use self::sources::{Scans, scan_all};
use self::usage::Scan;
use crate::edits::WrittenKind;
use crate::error::{Diagnostic, Error, ErrorKind};
use crate::eval::Settings;
use crate::expansion::Provenance;
use crate::formats::Format;
use crate::parallel::in_parallel;
use crate::project::{Project, Target};
use crate::run::Tracing;
use crate::source::{Location, Pos, Source, Sources};
use crate::value::Value;

impl Project {
    /// What `hashlisp lint` finds in the project file and the targets that were read, in the order of the files. It needs
    /// the feature `review`.
    ///
    /// # Errors
    /// If a target fails.
    pub fn lint(&self) -> Result<Vec<Diagnostic>, Error> {
        // The project file gives no output, which could use a key without naming it.
        let file = Target { get: Some("$.targets".to_owned()), to: Some(Format::Yaml), ..self.file.clone() };
        lint(&self.targets.iter().chain([&file]).collect::<Vec<_>>())
    }
}

impl Target {
    /// As [`Project::lint`], for this target alone.
    ///
    /// ```
    /// use hashlisp::{ErrorKind, Input, Layer, Target};
    ///
    /// let mut target = Target::default();
    /// target.layers.push(Layer::File(Input::text("app.yaml", "replicas: '[% $$.replicas %]'")));
    /// target.layers.push(Layer::Vars(Input::text("values.yaml", "{replicas: 1, replicaCount: 3}")));
    /// assert_eq!(target.lint()?[0].kind(), ErrorKind::Unused);
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it fails.
    pub fn lint(&self) -> Result<Vec<Diagnostic>, Error> {
        let mut target = self.clone();
        target.host.access().take_snapshot();
        lint(&[&target])
    }
}

/// A place that is the same in all targets.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Spot {
    /// The name of a file, or the place of a setting.
    source: String,
    /// `None` in a setting.
    offset: Option<usize>,
}

impl Spot {
    fn name_of(source: &Source, sources: &Sources) -> String {
        let origin = source.kind.is_setting().then(|| Location::of(source.start.into(), sources)).flatten();
        origin.map_or_else(|| source.name.clone(), |origin| format!("{origin} {}", &**source.text))
    }

    fn of(at: Pos, sources: &Sources) -> Option<Self> {
        let source = sources.containing(at)?;
        Some(Self {
            source: Self::name_of(source, sources),
            offset: (!source.kind.is_setting()).then(|| source.offset(at)),
        })
    }
}

/// What one target shows.
struct Survey<'t> {
    target: &'t Target,
    settings: Arc<Settings>,
    provenance: Arc<Provenance>,
    scans: Vec<Arc<Scan>>,
    variables: Vec<Value>,
    verdicts: Verdicts,
    /// The positions of its sources, by their names in a `Spot`.
    ranges: HashMap<String, Vec<Range<Pos>>>,
}

impl<'t> Survey<'t> {
    fn of(target: &'t Target, shared: &Scans) -> Result<Self, Error> {
        let named = |error: Error| {
            target.shown_name().map_or(error.clone(), |name| error.with_note(&format!("in the target `{name}`")))
        };
        let mut own = target.clone();
        // Whether a removal has an effect is judged over all targets.
        own.allow.push(ErrorKind::NoEffect);
        own.plan().map_err(named)?;
        own.host.change(|settings| settings.keeps_written = true);
        let (config, requests) = (own.config(), own.requests().map_err(named)?);
        let run = config.with_layers(Tracing::Off, |machine, loaded| {
            let walker = RefCell::new(Walker { machine, loaded, verdicts: Verdicts::default(), seen: HashSet::new() });
            loaded.wherever_found(machine, |place| {
                let mut walker = walker.borrow_mut();
                machine.unnoted(|| walker.walk(place.root.slot, true))?;
                machine.unnoted(|| machine.top_of_variables().map_or(Ok(()), |top| walker.walk(top, false)))
            })?;
            let verdicts = walker.into_inner().finish();
            Ok((
                verdicts,
                machine.unnoted(|| scan_all(machine, target, &requests, shared))?,
                loaded.written_variables(),
            ))
        });
        let ((mut verdicts, scans, variables), provenance) = run.map_err(named)?;
        let loaded = provenance.written.iter().filter(|written| written.kind == WrittenKind::Data);
        loaded.for_each(|written| verdicts.need(&written.value));
        let mut ranges = HashMap::<_, Vec<_>>::new();
        for source in provenance.sources.iter() {
            ranges.entry(Spot::name_of(source, &provenance.sources)).or_default().push(source.range());
        }
        Ok(Self {
            target,
            settings: Arc::clone(&config.expander.settings),
            provenance,
            scans,
            variables,
            verdicts,
            ranges,
        })
    }

    fn sources(&self) -> &Sources {
        &self.provenance.sources
    }

    fn allows(&self, kind: ErrorKind) -> bool {
        self.target.allow.contains(&kind) || self.target.host.settings.warnings.allows(kind)
    }

    /// Whether this target reads what stands at `spot`, and needs it or allows its `kind`.
    fn clears(&self, spot: &Spot, kind: ErrorKind) -> bool {
        self.ranges.get(&spot.source).into_iter().flatten().any(|source| {
            let range =
                spot.offset.map_or(source.clone(), |offset| source.start.plus(offset)..source.start.plus(offset + 1));
            // What `only` leaves out is not evaluated, and may need it.
            self.allows(kind)
                || kind != ErrorKind::Captured && (!self.target.only.is_empty() || self.verdicts.needs_any(&range))
        })
    }
}

fn lint(targets: &[&Target]) -> Result<Vec<Diagnostic>, Error> {
    let scans = Scans::default();
    let surveys =
        in_parallel(targets, None, |target| Survey::of(target, &scans)).into_iter().collect::<Result<Vec<_>, _>>()?;
    let (mut findings, mut judged) = (unused::findings(&surveys), HashSet::new());
    // One of two layers that agree may be what makes their key private.
    let private: HashSet<_> = surveys
        .iter()
        .flat_map(|survey| &survey.scans)
        .flat_map(|scan| &scan.definitions)
        .map(|definition| definition.at)
        .collect();
    for survey in &surveys {
        for (at, problem) in &survey.verdicts.suspects {
            let Some(spot) =
                Spot::of(*at, survey.sources()).filter(|spot| judged.insert((spot.clone(), problem.kind())))
            else {
                continue;
            };
            let hides_key = private.contains(&problem.0.at.start)
                && !problem.0.related.iter().any(|(_, beneath)| private.contains(&beneath.start));
            if !hides_key && !surveys.iter().any(|other| other.clears(&spot, problem.kind())) {
                findings.push(Diagnostic::finding(problem.clone().at(*at), survey.sources()));
            }
        }
    }
    findings.sort_by_cached_key(|finding| {
        (finding.location().map(|at| (at.file().to_owned(), at.line(), at.column())), finding.message().to_owned())
    });
    Ok(findings)
}
