//! One caller's recognition: an endless run of frames, cut into segments.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::lattice::ROOT;
use super::network::{PAUSE, Place, Session};
use super::rivals::{Rivals, passage};
use super::{Decoder, EndReason, Evidence, LanguageModel, Segment};
use crate::search::{Network, Scores, Search, Step};
use crate::{Result, ensure};

/// A grammar's sentence has no say in when its segment ends once it has fallen behind the
/// background by more than this log probability for each of its phones and pauses.
const PLAUSIBLE: f32 = 3.0;

/// When a segment ends, in frames. The rules are checked on every frame.
#[derive(Clone, Copy, Debug)]
pub struct Endpointing {
    /// After this long a pause that follows a word.
    pub end_silence: Option<u64>,
    /// How much longer that pause may be in the middle of a grammar's sentence.
    pub patience: u64,
    /// After this long without any word.
    pub no_speech: Option<u64>,
    pub max_length: u64,
    /// A segment that grows too long is cut before a word that began at least this long ago, by
    /// when the paths have mostly come to agree on it.
    pub settled: u64,
}

/// A search with its network.
struct Run<L: LanguageModel> {
    session: Session<L>,
    search: Search<Session<L>>,
}

impl<L: LanguageModel> Run<L> {
    fn new(decoder: Arc<Decoder<L>>) -> Self {
        Self {
            search: Search::new(decoder.options.pruning),
            session: Session::new(decoder),
        }
    }

    fn step(&mut self, scores: &mut impl Scores) {
        self.search.step(&mut self.session, scores);
        self.session.tidy(&mut self.search);
    }

    fn restart(&mut self) {
        self.search.restart();
        self.session.lattice.clear();
    }

    /// For how long the best path has been in a pause, and whether anything came before.
    fn pause(&self) -> (u64, bool) {
        let mut steps = self.search.best_so_far();
        match steps.next() {
            Some(step) if step.label == PAUSE => {
                (self.search.frame() - step.frame, steps.next().is_some())
            }
            step => (0, step.is_some()),
        }
    }
}

/// What is noted of each frame of the open segment.
struct Frame {
    crowd: f32,
    background: f32,
}

pub struct Stream<L: LanguageModel> {
    run: Run<L>,
    background: Option<Run<L>>,
    endpointing: Endpointing,
    alternatives: usize,
    start: u64,
    frames: Vec<Frame>,
    /// By how much the best path has outscored the background's in the open segment.
    lead: f64,
}

impl<L: LanguageModel> Stream<L> {
    pub fn new(decoder: Arc<Decoder<L>>, endpointing: Endpointing) -> Self {
        Self {
            run: Run::new(decoder),
            background: None,
            endpointing,
            alternatives: 0,
            start: 0,
            frames: Vec::new(),
            lead: 0.0,
        }
    }

    /// Gives each final segment up to `count` sentences.
    pub fn with_alternatives(mut self, count: usize) -> Self {
        self.alternatives = count;
        self
    }

    /// Also runs a model of any speech, by which words are judged and a grammar's segments end.
    pub fn with_background(mut self, decoder: Option<Arc<Decoder<L>>>) -> Self {
        self.background = decoder.map(Run::new);
        self
    }

    /// Consumes every frame of `scores`, and returns the segments that ended.
    pub fn accept(&mut self, scores: &mut impl Scores) -> Result<Vec<Segment>> {
        for run in self.background.iter().chain([&self.run]) {
            let needed = run.session.decoder.lexicon.tied_states;
            ensure!(
                scores.states() >= needed,
                Input,
                "{needed} states need scores, not {}",
                scores.states()
            );
        }
        let options = self.run.session.decoder.options;
        let near = options.language_weight * options.crowd_beam;
        let mut ended = Vec::new();
        for frame in 0..scores.frames() {
            scores.select(frame);
            self.run.step(scores);
            let crowd = (self.run.search.count_within(near).max(1) as f32).ln();
            let background = self.background.as_mut().map_or(0.0, |run| {
                run.step(scores);
                self.lead += f64::from(self.run.search.gain() - run.search.gain());
                run.search.gain()
            });
            self.frames.push(Frame { crowd, background });
            ended.extend(self.endpoint());
        }
        Ok(ended)
    }

    /// The best guess at the open segment.
    pub fn partial(&self) -> Segment {
        self.segment(&self.run.search.steps_of(0), self.run.search.frame())
    }

    /// Ends the open segment.
    pub fn finish(&mut self) -> Segment {
        self.close(EndReason::EndOfAudio, |_| true)
    }

    fn endpoint(&mut self) -> Option<Segment> {
        let rules = self.endpointing;
        let (mut pause, mut spoken) = self.run.pause();
        let mut patience = 0;
        if self.run.session.decoder.is_closed() {
            let plausible = spoken && self.is_plausible();
            let best = self.run.search.paths().next().filter(|_| plausible);
            if best.is_some_and(|(place, _)| self.run.session.final_weight(place).is_infinite()) {
                patience = rules.patience;
            }
            // To a grammar, other speech is a pause. The background knows better, but may itself
            // hear speech in an endless noise, and so can only delay a plausible sentence's end.
            if let Some((quiet, heard)) = self.background.as_ref().map(Run::pause) {
                let overdue = pause.saturating_sub(rules.patience);
                pause = if plausible { quiet.max(overdue) } else { quiet };
                spoken |= heard;
            }
        }
        let (limit, reason) = if spoken {
            let limit = rules.end_silence.map(|own| own.saturating_add(patience));
            (limit, EndReason::EndOfSpeech)
        } else {
            (rules.no_speech, EndReason::NoSpeech)
        };
        if limit.is_some_and(|limit| pause >= limit.max(1)) {
            return Some(self.close(reason, Place::is_pause));
        }
        (self.run.search.frame() - self.start >= rules.max_length).then(|| self.cut(pause))
    }

    fn is_plausible(&self) -> bool {
        let steps = self.run.search.best_so_far().count() as f32;
        self.lead as f32 > -PLAUSIBLE * steps * self.run.session.decoder.options.language_weight
    }

    /// Ends a segment that has grown too long, without losing the word that is being said.
    fn cut(&mut self, pause: u64) -> Segment {
        let Run { session, search } = &self.run;
        let (steps, now, settled) = (search.steps_of(0), search.frame(), self.endpointing.settled);
        if pause >= settled {
            return self.close(EndReason::MaxLength, Place::is_pause);
        }
        let boundaries = || {
            let spots = &session.decoder.lexicon.spots;
            let is_boundary = |step: &Step| {
                (spots.get(step.label as usize)).is_none_or(|spot| spot.starts_word())
            };
            let later = steps.iter().enumerate().skip(1);
            later.filter(move |(_, step)| is_boundary(step))
        };
        let boundary = boundaries()
            .rfind(|(_, step)| step.frame + settled <= now)
            .or_else(|| boundaries().next());
        let Some((index, &step)) = boundary.filter(|_| !session.decoder.is_closed()) else {
            return self.close(EndReason::MaxLength, |_| true);
        };

        let origin = search.paths().next().map_or(ROOT, |best| best.0.origin);
        let last = (session.lattice.path(origin)).find(|(_, end)| end.frame == step.frame);
        let others = (0..).zip(&session.lattice.ends).filter(|(index, end)| {
            end.frame == step.frame && last.is_some_and(|last| last.0 != *index)
        });
        let finals: Vec<_> = (last.into_iter().chain(others))
            .map(|(index, end)| (index, end.score))
            .collect();
        let segment = self.segment(&steps[..index], step.frame);
        let segment = self.judged(segment, EndReason::MaxLength, &finals);

        let Run { session, search } = &mut self.run;
        search.commit(step);
        let origins = search.places().map(|place| &mut place.origin);
        session.lattice.begin_at(step.frame, origins.collect());
        self.begin_at(step.frame);
        segment
    }

    /// Ends the segment here, by the best path that may end and is `eligible`.
    fn close(&mut self, reason: EndReason, eligible: impl Fn(&Place) -> bool) -> Segment {
        let Run { session, search } = &mut self.run;
        let now = search.frame();
        let mut paths: Vec<_> = (search.paths().enumerate())
            .filter(|(_, (place, _))| eligible(place))
            .map(|(index, (place, score))| {
                let total = score + f64::from(session.final_weight(place));
                (index, *place, score, total)
            })
            .filter(|path| path.3.is_finite())
            .collect();
        paths.sort_by(|a, b| b.3.total_cmp(&a.3));
        if paths.is_empty() && !session.decoder.is_closed() {
            let best = search.paths().next();
            paths.extend(best.map(|(place, score)| (0, *place, score, score)));
        }
        let steps = (paths.first()).map_or_else(Vec::new, |best| search.steps_of(best.0));

        let mut seen = FxHashSet::default();
        let mut finals: Vec<_> = (paths.iter())
            .filter(|path| seen.insert(path.1.word_and_context()))
            .map(|(_, place, score, total)| (session.note_end(place, now, *score), *total))
            .collect();
        let (options, ends) = (&session.decoder.options, finals.iter_mut());
        let beam = options.language_weight * options.lattice_beam;
        (session.lattice).sweep(ends.map(|(end, _)| end).collect(), beam);

        let segment = self.judged(self.segment(&steps, now), reason, &finals);
        self.run.restart();
        self.begin_at(now);
        segment
    }

    fn begin_at(&mut self, frame: u64) {
        self.frames.drain(..(frame - self.start) as usize);
        (self.start, self.lead) = (frame, 0.0);
        self.background.iter_mut().for_each(Run::restart);
    }

    fn segment(&self, steps: &[Step], end: u64) -> Segment {
        Segment::of(&self.run.session.decoder.lexicon, steps, self.start, end)
    }

    /// Makes a segment final. `finals` are as for `Rivals`, and the first is the segment's own.
    fn judged(&self, mut segment: Segment, reason: EndReason, finals: &[(u32, f64)]) -> Segment {
        let (decoder, lattice) = (&*self.run.session.decoder, &self.run.session.lattice);
        let weight = decoder.options.language_weight;
        let mut path: Vec<_> = (lattice.path(finals.first().map_or(ROOT, |best| best.0))).collect();
        path.reverse();
        let words = path.iter().skip(1).filter(|(_, end)| end.rank != PAUSE);
        let words: Vec<u32> = words.map(|(index, _)| *index).collect();
        let rivals = Rivals::new(decoder, &lattice.ends, finals);
        let mut posteriors = rivals.posteriors(&words).into_iter();

        for ((_, from), (_, to)) in path.iter().zip(path.iter().skip(1)) {
            let frames = (from.frame - self.start) as usize..(to.frame - self.start) as usize;
            let frames = &self.frames[frames];
            let background: f64 = frames.iter().map(|f| f64::from(f.background)).sum();
            let language = passage(decoder, from, to).unwrap_or(0.0);
            let fit = ((to.score - from.score - background) as f32 - language) / weight;
            if to.rank == PAUSE {
                segment.pause_fit = fit;
            } else if let Some(posterior) = posteriors.next() {
                segment.evidence.push(Evidence {
                    posterior: posterior.min(1.0),
                    language: language / weight,
                    crowd: frames.iter().map(|f| f.crowd).sum::<f32>() / frames.len() as f32,
                    fit,
                    pause_fit: std::mem::take(&mut segment.pause_fit),
                });
            }
        }
        segment.alternatives = rivals.sentences(self.alternatives);
        segment.reason = Some(reason);
        segment
    }
}
