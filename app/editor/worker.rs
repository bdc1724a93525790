//! Work off the interface thread, which never waits for it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

/// An overtaken job may run this long. Stopping it at once would starve the screen during a drag.
const GRACE: Duration = Duration::from_millis(300);

/// A thread that answers one kind of question. Of those that wait, only the newest is answered.
pub struct Worker<Q, A> {
    questions: Sender<(u64, Q)>,
    answers: Receiver<(u64, Option<A>)>,
    /// The number of the newest question. Cancelling skips a number.
    newest: Arc<AtomicU64>,
    asked: Option<Q>,
    /// Set while the newest question is unanswered, to when an answer last came or was not due.
    waiting_since: Option<Instant>,
    /// The latest answer, and the number of its question.
    latest: Option<(u64, A)>,
}

impl<Q: PartialEq + Clone + Send + 'static, A: Send + 'static> Worker<Q, A> {
    /// `answer` polls its second argument, and gives up with `None` when that says so.
    pub fn spawn(
        ctx: &egui::Context,
        mut answer: impl FnMut(Q, &dyn Fn() -> bool) -> Option<A> + Send + 'static,
    ) -> Self {
        let ((questions, inbox), (outbox, answers)) = (channel::<(u64, Q)>(), channel());
        let newest = Arc::new(AtomicU64::new(0));
        let (ctx, wanted) = (ctx.clone(), newest.clone());
        std::thread::spawn(move || {
            while let Ok(first) = inbox.recv() {
                let (number, question) = inbox.try_iter().last().unwrap_or(first);
                let start = Instant::now();
                let should_stop = || wanted.load(Relaxed) != number && start.elapsed() > GRACE;
                // A bug in one answer must not take the window, and the user's work, with it.
                let answer = catch_unwind(AssertUnwindSafe(|| answer(question, &should_stop)));
                if outbox.send((number, answer.ok().flatten())).is_ok() {
                    ctx.request_repaint();
                }
            }
        });
        Self { questions, answers, newest, asked: None, waiting_since: None, latest: None }
    }

    /// Asking the same again costs nothing, so callers ask on every frame.
    pub fn ask(&mut self, question: Q) {
        if self.asked.as_ref() != Some(&question) {
            let number = self.newest.fetch_add(1, Relaxed) + 1;
            if self.questions.send((number, question.clone())).is_ok() {
                self.waiting_since.get_or_insert_with(Instant::now);
            }
            self.asked = Some(question);
        }
    }

    pub fn latest(&self) -> Option<&A> {
        self.latest.as_ref().map(|(_, answer)| answer)
    }

    /// Whether the latest answer is to the newest question.
    pub fn is_current(&self) -> bool {
        self.latest.as_ref().is_some_and(|(number, _)| *number == self.newest.load(Relaxed))
    }

    /// Whether the latest answer is out of date by more than the few frames that nobody notices.
    pub fn is_overdue(&self) -> bool {
        !self.is_current() && self.waiting().is_none_or(|waited| waited > GRACE / 2)
    }

    /// How long the screen has been without news, if an answer is due.
    pub fn waiting(&self) -> Option<Duration> {
        self.waiting_since.map(|since| since.elapsed())
    }
}

/// What is done with all workers alike.
pub trait Poll {
    fn receive(&mut self);
    /// Gives up on the newest question, until another is asked.
    fn cancel(&mut self);
    fn waiting_for(&self) -> Option<Duration>;
}

impl<Q: PartialEq + Clone + Send + 'static, A: Send + 'static> Poll for Worker<Q, A> {
    fn receive(&mut self) {
        while let Ok((number, answer)) = self.answers.try_recv() {
            if number == self.newest.load(Relaxed) {
                self.waiting_since = None;
            } else if answer.is_some() {
                self.waiting_since = self.waiting_since.map(|_| Instant::now());
            }
            if let Some(answer) = answer {
                self.latest = Some((number, answer));
            }
        }
    }

    fn cancel(&mut self) {
        if self.waiting_since.take().is_some() {
            self.newest.fetch_add(1, Relaxed);
        }
    }

    fn waiting_for(&self) -> Option<Duration> {
        self.waiting()
    }
}

/// Part of a question that is too large to compare. It equals only its own clones.
pub struct Same<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<Q, A> Drop for Worker<Q, A> {
    fn drop(&mut self) {
        self.newest.fetch_add(1, Relaxed);
    }
}

/// One job on a thread of its own. Dropping it cancels it.
pub struct Task<T> {
    pub title: String,
    pub started: Instant,
    pub can_cancel: bool,
    progress: Arc<Progress>,
    result: Receiver<anyhow::Result<T>>,
}

#[derive(Default)]
pub struct Progress {
    per_mille: AtomicU32,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Returns whether to go on.
    pub fn report(&self, share: f32) -> bool {
        self.per_mille.store((share * 1000.0) as u32, Relaxed);
        !self.is_cancelled.load(Relaxed)
    }
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        ctx: &egui::Context,
        title: String,
        job: impl FnOnce(&Progress) -> anyhow::Result<T> + Send + 'static,
    ) -> Self {
        let (progress, (sender, result)) = (Arc::new(Progress::default()), channel());
        let (ctx, shared, failure) =
            (ctx.clone(), progress.clone(), format!("{title} met a bug, and stopped"));
        std::thread::spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| job(&shared)))
                .unwrap_or_else(|_| Err(anyhow::Error::msg(failure)));
            if sender.send(outcome).is_ok() {
                ctx.request_repaint();
            }
        });
        Self { title, started: Instant::now(), can_cancel: true, progress, result }
    }

    pub fn uninterruptible(mut self) -> Self {
        self.can_cancel = false;
        self
    }

    /// `None` until the job has reported any.
    pub fn share_done(&self) -> Option<f32> {
        Some(self.progress.per_mille.load(Relaxed) as f32 / 1000.0).filter(|&share| share > 0.0)
    }

    pub fn poll(&self) -> Option<anyhow::Result<T>> {
        self.result.try_recv().ok()
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn asking_never_waits_and_the_newest_question_wins() {
        let ((started, has_started), (release, is_released)) = (channel(), channel());
        let mut worker = Worker::spawn(&egui::Context::default(), move |question: u32, _| {
            started.send(question).unwrap();
            is_released.recv().ok().map(|()| question * 10)
        });
        worker.ask(1);
        assert_eq!(has_started.recv(), Ok(1));
        (2..=50).for_each(|question| worker.ask(question));
        assert!(worker.waiting().is_some() && worker.latest().is_none());

        (0..2).for_each(|_| release.send(()).unwrap());
        while !worker.is_current() {
            worker.receive();
        }
        assert_eq!(has_started.try_iter().collect::<Vec<_>>(), [50]);
        assert_eq!((worker.latest(), worker.waiting()), (Some(&500), None));
    }
}
