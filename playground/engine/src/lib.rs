//! The Janus library as a WebAssembly module: it answers one JSON request with one JSON reply.
//!
//! `../src/engine/protocol.ts` states both in TypeScript. Places in the source cross as UTF-16 offsets,
//! which is how JavaScript counts, and integers as decimal text, so that none is rounded.

mod curve;
mod host;
mod problem;
mod search;
mod session;
mod setup;
mod transcript;
mod view;

use ravel_janus::Diagnostic;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use problem::Problem;
use search::Search;
use session::{Journey, Session};
use setup::{Language, Setup};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    Check { source: String, language: Language },
    Format { source: String },
    Invert { source: String },
    Curves { matchers: Vec<String>, search: Search },
    Start { setup: Setup, backward: bool },
    Turn {},
    Breakpoints { lines: Vec<usize> },
    Travel(Journey),
    Look {},
}

type Answer<T = Json> = Result<T, Vec<Problem>>;

/// The reply to `request`: `{"ok": ..}` or `{"problems": [..]}`.
fn reply(request: &[u8], session: &mut Option<Session>) -> Json {
    let request = serde_json::from_slice(request).map_err(problem::plain);
    match request.and_then(|request| answer(request, session)) {
        Ok(answer) => json!({ "ok": answer }),
        Err(problems) => json!({ "problems": problems }),
    }
}

fn answer(request: Request, session: &mut Option<Session>) -> Answer {
    let no_run = || problem::plain("no run has been started");
    Ok(match request {
        Request::Check { source, language } => {
            let found = ravel_janus::check(&setup::sources(&source), language.dialect()?);
            json!(problem::all(&source, &found))
        }
        Request::Format { source } => rewritten(&source, ravel_janus::format)?,
        Request::Invert { source } => rewritten(&source, ravel_janus::invert)?,
        Request::Curves { matchers, search } => {
            let curves = matchers.iter().map(|name| search.curve_of(name));
            json!(curves.collect::<Answer<Vec<_>>>()?)
        }
        Request::Start { setup, backward } => {
            // The old run's memory is freed before the new one takes its own.
            *session = None;
            json!(session.insert(Session::start(setup, backward)?).view(None))
        }
        Request::Turn {} => {
            let turned = session.take().ok_or_else(no_run)?.turned()?;
            json!(session.insert(turned).view(None))
        }
        Request::Breakpoints { lines } => {
            json!(session.as_mut().ok_or_else(no_run)?.set_breakpoints(&lines))
        }
        Request::Travel(journey) => json!(session.as_mut().ok_or_else(no_run)?.travel(&journey)),
        Request::Look {} => json!(session.as_ref().ok_or_else(no_run)?.view(None)),
    })
}

fn rewritten(source: &str, change: fn(&str) -> Result<String, Box<Diagnostic>>) -> Answer {
    change(source).map(Json::String).map_err(|fault| problem::all(source, &[*fault]))
}
