//! Work shared among threads, with results used in the order of the jobs.
//!
//! No thread is set aside to read or to write. Each takes the next job, works on it, and puts the
//! result in that job's slot of a queue. Whichever thread fills the oldest slot then consumes it,
//! and all that are ready behind it. If jobs 1 and 2 end before job 0, their threads just go on to
//! 3 and 4, and the thread of job 0 consumes 0, 1 and 2.
//!
//! While a result is consumed, its slot stays at the front of the queue, empty. So no other thread
//! finds anything to consume, and results are used one at a time, in order.
//!
//! A thread takes a job only while the queue has room, which bounds the memory. That cannot block
//! for ever: the oldest job has been taken already, and its thread will make room.

use std::collections::VecDeque;
use std::iter::Fuse;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// Less work than this does not repay starting a thread.
const WORTH_A_THREAD: Duration = Duration::from_micros(200);
/// Only one thread at a time can make a job, as by unpacking a block. If that takes this many times
/// as long as the work on it, more threads would only move the decoder from cache to cache.
const MAKING_DOMINATES: u32 = 4;
/// So many jobs in a row must speak for threads, since one may have been held up by chance.
const JOBS_IN_A_ROW: usize = 3;

/// Whether a search goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// More results are wanted.
    Continue,
    /// No more are.
    Stop,
}

pub struct Pipeline<Done> {
    pub threads: usize,
    /// How many results a thread may be ahead of the consumer. It bounds the memory.
    pub lead: usize,
    /// A large result takes the room of several. This gives how many more than one.
    pub excess: fn(&Done) -> usize,
    /// Whether threads are started only once the jobs have shown that they would help.
    pub starts_alone: bool,
}

impl<Done: Send> Pipeline<Done> {
    /// Calls `work` on each job and `consume` on each result in turn, until that stops or fails.
    pub fn run<Job, Error: Send>(
        self,
        jobs: impl Iterator<Item = Job> + Send,
        work: impl Fn(Job) -> Done + Sync,
        mut consume: impl FnMut(Done) -> Result<Flow, Error> + Send,
    ) -> Result<(), Error> {
        let mut error = None;
        let mut goes_on = |done| match consume(done) {
            Ok(flow) => flow == Flow::Continue,
            Err(failure) => {
                error = Some(failure);
                false
            }
        };
        let mut jobs = jobs.fuse();
        if self.threads == 1 {
            jobs.map(work).all(goes_on);
        } else if !self.starts_alone || Self::start_alone(&mut jobs, &work, &mut goes_on) {
            self.share(jobs, &work, &mut goes_on);
        }
        error.map_or(Ok(()), Err)
    }

    /// Works on this thread until more would pay. Returns whether there is more to do.
    fn start_alone<Job>(
        jobs: &mut impl Iterator<Item = Job>,
        work: impl Fn(Job) -> Done,
        mut goes_on: impl FnMut(Done) -> bool,
    ) -> bool {
        let (mut worked, mut in_a_row) = (Duration::ZERO, 0);
        while worked < WORTH_A_THREAD || in_a_row < JOBS_IN_A_ROW {
            let start = Instant::now();
            let Some(job) = jobs.next() else { return false };
            let making = start.elapsed();
            if !goes_on(work(job)) {
                return false;
            }
            let working = start.elapsed() - making;
            worked += working;
            in_a_row = if making < MAKING_DOMINATES * working { in_a_row + 1 } else { 0 };
        }
        true
    }

    fn share<Jobs: Iterator + Send>(
        &self,
        jobs: Fuse<Jobs>,
        work: &(impl Fn(Jobs::Item) -> Done + Sync),
        goes_on: &mut (dyn FnMut(Done) -> bool + Send),
    ) {
        let queue = Queue {
            done: VecDeque::new(),
            first: 0,
            claimed: 0,
            excess: 0,
            waiting: 0,
            stopped: false,
        };
        let shared = Shared {
            jobs: Mutex::new(jobs.enumerate()),
            queue: Mutex::new(queue),
            room: Condvar::new(),
            capacity: self.threads * self.lead,
            excess: self.excess,
            consumer: Mutex::new(goes_on),
        };
        thread::scope(|scope| {
            for _ in 1..self.threads {
                // If the system has no thread to spare, the others do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, || shared.serve(work));
            }
            shared.serve(work);
        });
    }
}

struct Shared<'a, Jobs, Done> {
    jobs: Mutex<std::iter::Enumerate<Fuse<Jobs>>>,
    queue: Mutex<Queue<Done>>,
    room: Condvar,
    capacity: usize,
    excess: fn(&Done) -> usize,
    consumer: Mutex<&'a mut (dyn FnMut(Done) -> bool + Send)>,
}

struct Queue<Done> {
    /// The results from job `first` on. That one's slot stays, empty, while it is consumed.
    done: VecDeque<Option<Done>>,
    first: usize,
    /// How many jobs have been given room, from the very first on.
    claimed: usize,
    /// The sum of [`Pipeline::excess`] over the results in `done`.
    excess: usize,
    /// How many threads wait for room.
    waiting: usize,
    stopped: bool,
}

impl<Jobs: Iterator, Done> Shared<'_, Jobs, Done> {
    fn serve(&self, work: &impl Fn(Jobs::Item) -> Done) {
        // Once one thread leaves, by a panic too, no other may start a job or wait for room.
        let _leaving = OnDrop(|| {
            lock(&self.queue).stopped = true;
            self.room.notify_all();
        });
        while self.claim_room() {
            let Some((number, job)) = lock(&self.jobs).next() else { return };
            if !self.deliver(number, work(job)) {
                return;
            }
        }
    }

    fn claim_room(&self) -> bool {
        let mut queue = lock(&self.queue);
        while !queue.stopped && queue.claimed - queue.first + queue.excess >= self.capacity {
            queue.waiting += 1;
            queue = self.room.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.waiting -= 1;
        }
        queue.claimed += 1;
        !queue.stopped
    }

    /// Returns `false` if the consumer stopped. Its slot then stays empty, and holds up the rest.
    fn deliver(&self, number: usize, done: Done) -> bool {
        let mut queue = lock(&self.queue);
        let slot = number - queue.first;
        if queue.done.len() <= slot {
            queue.done.resize_with(slot + 1, || None);
        }
        queue.excess += (self.excess)(&done);
        queue.done[slot] = Some(done);
        while let Some(oldest) = queue.done.front_mut().and_then(Option::take) {
            queue.excess -= (self.excess)(&oldest);
            drop(queue);
            if !lock(&self.consumer)(oldest) {
                return false;
            }
            queue = lock(&self.queue);
            queue.done.pop_front();
            queue.first += 1;
            if queue.waiting > 0 {
                self.room.notify_one();
            }
        }
        true
    }
}

pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn results_come_in_order_and_work_stays_within_the_lead() {
        for (threads, last) in [(1, 500), (2, 500), (7, 500), (7, 0), (7, 5000)] {
            let (consumed, mut seen) = (AtomicUsize::new(0), Vec::new());
            let work = |job: usize| {
                assert!(job < consumed.load(Ordering::SeqCst) + threads * 2);
                (0..job % 5).for_each(|_| thread::yield_now());
                job
            };
            let starts_alone = threads == 2;
            let result = Pipeline { threads, lead: 2, excess: |job| job % 3, starts_alone }.run(
                0..1000,
                work,
                |job| {
                    seen.push(job);
                    consumed.fetch_add(1, Ordering::SeqCst);
                    if job == last { Err(job) } else { Ok(Flow::Continue) }
                },
            );
            assert_eq!(result.err(), (last < 1000).then_some(last));
            assert!(seen.into_iter().eq(0..=last.min(999)));
        }
    }
}
