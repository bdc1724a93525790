//! Notices when a source file changes.
//!
//! A thread looks at the files' lengths and times. That works on network drives too, and survives the
//! exporters that replace a file instead of writing into it.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use sightline_visibility::Scene;
use sightline_visibility::unstable::scene::{Checksum, Source};

use super::file::{Stamp, checksum_of, stamp_of};
use crate::session::worker::{ByAddress, Waker};

/// A file counts as written once it has stayed the same for this long.
const INTERVAL: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freshness {
    Current,
    /// The files have this checksum now.
    Changed(Checksum),
    Missing,
}

type Finding = (ByAddress<Source>, Freshness);

pub struct SourceWatch {
    watched: Vec<ByAddress<Source>>,
    requests: Sender<Vec<ByAddress<Source>>>,
    findings: Receiver<Finding>,
    known: Vec<Finding>,
    /// The versions of files that the user does not want to be told of again.
    dismissed: Vec<Freshness>,
}

impl SourceWatch {
    pub fn new(waker: Waker) -> Self {
        let (requests, inbox) = channel();
        let (outbox, findings) = channel();
        std::thread::spawn(move || watch(&inbox, &outbox, &waker));
        Self { watched: Vec::new(), requests, findings, known: Vec::new(), dismissed: Vec::new() }
    }

    /// Watches the scene's sources from now on, and receives what has been found.
    pub fn follow(&mut self, scene: &Scene) {
        let sources = Vec::from_iter(scene.sources().map(|(_, source)| ByAddress(source.clone())));
        if sources != self.watched {
            // The thread runs until this watch is dropped, so sending cannot fail.
            let _ = self.requests.send(sources.clone());
            self.watched = sources;
        }
        for finding in self.findings.try_iter() {
            self.known.retain(|(source, _)| *source != finding.0);
            self.known.push(finding);
        }
        self.known.retain(|(source, _)| self.watched.contains(source));
    }

    pub fn freshness(&self, source: &Arc<Source>) -> Freshness {
        let finding = self.known.iter().find(|(known, _)| Arc::ptr_eq(&known.0, source));
        finding.map_or(Freshness::Current, |finding| finding.1)
    }

    /// The sources that have changed, as far as the user has not dismissed that.
    pub fn to_offer(&self) -> impl Iterator<Item = &Source> {
        let is_news =
            |it: &Freshness| matches!(it, Freshness::Changed(_)) && !self.dismissed.contains(it);
        self.known.iter().filter(move |finding| is_news(&finding.1)).map(|(source, _)| &*source.0)
    }

    pub fn dismiss(&mut self) {
        self.dismissed = self.known.iter().map(|finding| finding.1).collect();
    }
}

struct Watched {
    source: ByAddress<Source>,
    /// The stamps at the last look, and those for which `freshness` was found.
    last: Vec<Stamp>,
    checked: Vec<Stamp>,
    freshness: Freshness,
}

fn watch(inbox: &Receiver<Vec<ByAddress<Source>>>, outbox: &Sender<Finding>, waker: &Waker) {
    let mut all = Vec::new();
    loop {
        match inbox.recv_timeout(INTERVAL) {
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {}
            Ok(sources) => {
                let freshness = Freshness::Current;
                let unseen =
                    |source| Watched { source, last: Vec::new(), checked: Vec::new(), freshness };
                all = sources.into_iter().map(unseen).collect();
            }
        }
        for Watched { source, last, checked, freshness } in &mut all {
            let stamps = source.0.files().map(|file| stamp_of(file.existing().ok()?));
            let stamps = Vec::from_iter(stamps);
            if std::mem::replace(last, stamps) != *last || last == checked {
                continue;
            }
            checked.clone_from(last);
            let found = match last[0].map(|_| checksum_of(&source.0)) {
                None => Freshness::Missing,
                Some(checksum) if checksum == source.0.checksum => Freshness::Current,
                Some(checksum) => Freshness::Changed(checksum),
            };
            if std::mem::replace(freshness, found) != found
                && outbox.send((source.clone(), found)).is_ok()
            {
                waker.wake();
            }
        }
    }
}
