//! `ravel simplify`: shorten a group presentation.

mod args;
mod report;
mod watch;

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ravel_tietze::{Options, ParseError, Presentation, Word};

pub use args::Args;
use report::Extras;

use crate::shell::exit::{Outcome, complain, say};
use crate::shell::progress::Progress;
use crate::shell::source::Source;
use crate::shell::{input, output};

const MAX_INPUT_BYTES: u64 = 256 << 20;
const MAX_CERTIFICATE_BYTES: u64 = 2 << 30;

pub fn run(args: Args) -> Result<Outcome> {
    check_paths(&args)?;
    let source = Source::read(&args.file, MAX_INPUT_BYTES)?;
    let given =
        Presentation::parse(&source.text, args.syntax()).map_err(|e| located(&source, e))?;
    drop(source);
    match &args.verify {
        Some(certificate) => verify(&args, &given, certificate),
        None => simplify(&args, &given),
    }
}

/// Refuses, before any work is done, files that cannot serve as they are asked to.
fn check_paths(args: &Args) -> Result<()> {
    let inputs =
        || [Some(&args.file), args.carry.as_ref(), args.verify.as_ref()].into_iter().flatten();
    ensure!(
        inputs().filter(|path| input::is_stdin(path)).count() < 2,
        "only one file can be stdin"
    );
    let Some(path) = &args.certificate else { return Ok(()) };
    ensure!(!input::is_stdin(path), "the result takes stdout; give --certificate a file");
    let (name, real) = (path.display(), path.canonicalize().ok());
    let is_input = real.is_some() && inputs().any(|input| input.canonicalize().ok() == real);
    ensure!(!is_input, "{name}: the certificate would overwrite an input; choose another file");
    ensure!(!path.is_dir(), "{name}: is a directory; give --certificate a file");
    ensure!(
        std::path::absolute(path)?.parent().is_some_and(Path::is_dir),
        "{name}: no such directory"
    );
    Ok(())
}

fn located(source: &Source, error: ParseError) -> anyhow::Error {
    anyhow!(source.point_at(error.span(), error))
}

fn simplify(args: &Args, given: &Presentation) -> Result<Outcome> {
    let options = options(args, given)?;
    let words = args.carry.as_deref().map(|path| read_words(path, given)).transpose()?;
    let result = watch::simplify(args, given, &options)?;
    if let Some((path, certificate)) = args.certificate.as_ref().zip(result.certificate()) {
        output::write_file(path, |out| Ok(write!(out, "{certificate}")?))?;
    }
    let extras = Extras {
        maps: args.maps.then(|| [result.images(), result.preimages()]),
        carried: words.map(|words| result.carry(&words)),
    };
    let simplified = result.presentation();
    report::print(args.format(), given, simplified, &extras)?;
    say(format_args!("before: {}\nafter:  {}", given.size(), simplified.size()));
    if args.stats {
        report::stats(result.stats());
    }
    let unwanted = options.eliminate.iter().map(|&generator| &given.generators()[generator]);
    let left: Vec<_> = unwanted.filter(|name| simplified.generators().contains(name)).collect();
    for name in &left {
        complain(format_args!(
            "`{name}` remains: no relator that has it just once was found within the limits"
        ));
    }
    Ok(left.is_empty().into())
}

fn options(args: &Args, given: &Presentation) -> Result<Options> {
    let indices = |flag: &str, names: &[String]| -> Result<Vec<usize>> {
        let index = |name: &str| {
            let found = given.generators().iter().position(|generator| generator == name);
            found.with_context(|| {
                format!(
                    "{}: {flag} names `{name}`, which is not a generator",
                    input::name(&args.file)
                )
            })
        };
        names.iter().map(|name| name.trim()).filter(|name| !name.is_empty()).map(index).collect()
    };
    let mut options = Options::default();
    options.keep = indices("--keep", &args.keep)?;
    options.eliminate = indices("--eliminate", &args.eliminate)?;
    if let Some(&both) = options.keep.iter().find(|kept| options.eliminate.contains(kept)) {
        bail!("`{}` is named by both --keep and --eliminate", given.generators()[both]);
    }
    options.max_length = args.max_length;
    options.effort = args.effort;
    options.seed = args.seed;
    options.pairwise = args.pairwise()?;
    options.certify = args.certificate.is_some();
    Ok(options)
}

fn read_words(path: &Path, given: &Presentation) -> Result<Vec<Word>> {
    let source = Source::read(path, MAX_INPUT_BYTES)?;
    given.parse_words(&source.text).map_err(|error| located(&source, error))
}

fn verify(args: &Args, given: &Presentation, path: &Path) -> Result<Outcome> {
    let certificate = Source::read(path, MAX_CERTIFICATE_BYTES)?;
    let progress = Progress::start("replaying the certificate");
    let checked = ravel_tietze::verify(given, &certificate.text);
    drop(progress);
    match checked {
        Ok(proved) => {
            report::print(args.format(), given, &proved, &Extras::default())?;
            say(format_args!("before: {}\nproved: {}", given.size(), proved.size()));
            Ok(Outcome::Yes)
        }
        Err(error) => {
            complain(format_args!("{}:{}:1: {error}", certificate.name, error.line()));
            Ok(if error.is_unreadable() { Outcome::Error } else { Outcome::No })
        }
    }
}
