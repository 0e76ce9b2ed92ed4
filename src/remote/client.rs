//! Downloads over kept connections, with retries.
//!
//! No content coding is asked for. One that comes unasked is undone, as Coursier and Nix undo it.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Once, OnceLock};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow, bail};
use flate2::read::MultiGzDecoder;
use rayon::prelude::*;
use reqwest::Method;
use reqwest::blocking::Response;
use reqwest::header::{AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE, LOCATION, RETRY_AFTER};
use url::Url;

use super::access::Access;
use crate::util::hash::{Hash, Hasher};
use crate::util::message::Hint;
use crate::util::{files, interrupt, progress, ui};

const CONNECTIONS: usize = 16;
const ATTEMPTS: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const MOST_REDIRECTS: usize = 10;
const DEFAULT_TIMEOUT: u64 = 30;

const LOGIN_HINT: &str = "give a login for this host in COURSIER_CREDENTIALS or ~/.netrc, or a token in MIF_HTTP_HEADERS";

pub struct Client {
    pub access: Access,
    /// Built on first use, because loading the system's certificates takes time.
    http: OnceLock<Result<reqwest::blocking::Client, String>>,
}

/// What the caller knows of a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Expect {
    Present,
    /// A lock has this hash for it.
    Locked(Hash),
    /// Its name is a guess. Buckets answer 403 for a file that they do not have.
    Guessed,
    /// As `Guessed`, for a checksum, whose absence is not worth a word.
    Optional,
}

enum Failure {
    Final(anyhow::Error),
    /// Worth another attempt, perhaps after a pause that the server chose.
    Temporary(anyhow::Error, Option<Duration>),
}

impl Failure {
    fn into_error(self) -> anyhow::Error {
        let (Self::Final(error) | Self::Temporary(error, _)) = self;
        error
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::Final(error)
    }
}

impl Client {
    pub fn new(access: Access) -> Self {
        Self {
            access,
            http: OnceLock::new(),
        }
    }

    /// Downloads `url`, of the repository at `root`, through any mirror. `destination` appears whole
    /// or not at all. Returns `None` if the repository has no such file.
    pub fn download(
        &self,
        expect: Expect,
        url: &str,
        root: &str,
        destination: &Path,
    ) -> Result<Option<Hash>> {
        let url = self.access.mirrors.forward(url, root);
        let context = || format!("cannot download {url}");
        let filled = self.access.tokens.fill(&url)?;
        let mut attempt = 1;
        loop {
            ui::trace(format!("GET {url}"));
            let pause = match self.attempt(expect, &filled, destination) {
                Ok(hash) => return Ok(hash),
                Err(Failure::Final(error)) => return Err(error.context(context())),
                Err(Failure::Temporary(error, _)) if attempt == ATTEMPTS => {
                    return Err(error.context(format!("{} in {ATTEMPTS} attempts", context())));
                }
                Err(Failure::Temporary(_, asked)) => {
                    asked.unwrap_or(FIRST_PAUSE * 2_u32.pow(attempt - 1))
                }
            };
            std::thread::sleep(pause.min(LONGEST_PAUSE));
            attempt += 1;
        }
    }

    /// Whether a repository denies mif a file that it is known to have. Some answer 404 to a stranger,
    /// and some show a page to log in on.
    pub fn is_refused(&self, url: &str) -> Result<bool> {
        let ask = |method: Method| {
            ui::trace(format!("{method} {url}"));
            self.follow(&method, url).map_err(Failure::into_error)
        };
        let mut answer = ask(Method::HEAD)?;
        if matches!(answer.status().as_u16(), 405 | 501) {
            answer = ask(Method::GET)?;
        }
        let kind = answer.headers().get(CONTENT_TYPE);
        match answer.status().as_u16() {
            200 => Ok(kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/html"))),
            401 | 403 | 404 => Ok(true),
            _ => bail!("the server answered {}", answer.status()),
        }
    }

    /// As [`Self::download`], with one attempt and no mirror.
    pub fn download_once(&self, expect: Expect, url: &str, to: &Path) -> Result<Option<Hash>> {
        ui::trace(format!("GET {url}"));
        self.attempt(expect, url, to).map_err(Failure::into_error)
    }

    fn attempt(
        &self,
        expect: Expect,
        url: &str,
        destination: &Path,
    ) -> Result<Option<Hash>, Failure> {
        let mut response = self.follow(&Method::GET, url)?;
        let status = response.status();
        let answer = || anyhow!("the server answered {status}");
        match status.as_u16() {
            200 => {}
            404 | 410 => return Ok(None),
            403 if expect == Expect::Optional => return Ok(None),
            403 if expect == Expect::Guessed => {
                static WARNED: Once = Once::new();
                WARNED.call_once(|| {
                    ui::warn(
                        format!(
                            "{url} is taken to be absent, as is any other such file, because {}",
                            answer()
                        )
                        .hint(format!("{LOGIN_HINT}, if it does exist")),
                    );
                });
                return Ok(None);
            }
            401 | 403 => return Err(anyhow!(answer().to_string().hint(LOGIN_HINT)).into()),
            408 | 429 | 500..=599 => {
                return Err(Failure::Temporary(answer(), retry_after(&response)));
            }
            _ => return Err(answer().into()),
        }
        let mut staged = files::staging_file(destination)?;
        let cannot_write = || format!("cannot write {}", destination.display());
        let mut hash = receive(&mut response, staged.as_file_mut(), &cannot_write)?;
        // Some servers label a `.tar.gz` so, and a lock may have the hash of it as it was sent.
        if is_gzip_coded(&response) && expect != Expect::Locked(hash) {
            let mut decoder = MultiGzDecoder::new(staged.reopen().with_context(cannot_write)?);
            staged = files::staging_file(destination)?;
            hash = receive(&mut decoder, staged.as_file_mut(), &cannot_write)?;
        }
        staged.persist(destination).with_context(cannot_write)?;
        Ok(Some(hash))
    }

    /// Follows redirects by hand, so that a login goes only to the origin that it is meant for.
    fn follow(&self, method: &Method, url: &str) -> Result<Response, Failure> {
        let first = Url::parse(url).context("the address is not valid")?;
        let mut url = first.clone();
        for _ in 0..=MOST_REDIRECTS {
            interrupt::check()?;
            let headers = self.access.headers.for_request(&url);
            let login = self.access.credentials.for_request(&first, &url);
            let login = login.filter(|_| !headers.contains_key(AUTHORIZATION));
            let mut request = self
                .http()?
                .request(method.clone(), url.clone())
                .headers(headers);
            if let Some(login) = login {
                request = request.basic_auth(&login.user, Some(&login.password));
            }
            let response = request.send().map_err(connection_failure)?;
            match response
                .headers()
                .get(LOCATION)
                .filter(|_| response.status().is_redirection())
            {
                None => return Ok(response),
                Some(target) => {
                    let target = String::from_utf8_lossy(target.as_bytes());
                    url = url
                        .join(&target)
                        .context("the server redirects to an invalid address")?;
                }
            }
        }
        Err(anyhow!("the server redirects more than {MOST_REDIRECTS} times").into())
    }

    fn http(&self) -> Result<&reqwest::blocking::Client> {
        let http = self
            .http
            .get_or_init(|| build_http().map_err(|error| format!("{error:#}")));
        http.as_ref().map_err(|error| anyhow!("{error}"))
    }
}

fn build_http() -> Result<reqwest::blocking::Client> {
    let seconds = match std::env::var("MIF_HTTP_TIMEOUT") {
        Ok(value) => value.trim().parse().ok().filter(|&seconds| seconds > 0),
        Err(_) => Some(DEFAULT_TIMEOUT),
    };
    let timeout =
        Duration::from_secs(seconds.context("MIF_HTTP_TIMEOUT is not a number of seconds")?);
    // The blocking client applies the time-out to each read, so a large file may take any time.
    let mut builder = reqwest::blocking::Client::builder()
        .user_agent(concat!("mif/", env!("CARGO_PKG_VERSION")))
        .redirect(reqwest::redirect::Policy::none())
        .timeout(timeout);
    for proxy in super::proxy::for_client()? {
        builder = builder.proxy(proxy);
    }
    builder.build().context("cannot set up HTTP")
}

fn connection_failure(error: reqwest::Error) -> Failure {
    // The address is left out because a redirect's may hold a token.
    let error = anyhow::Error::new(error.without_url());
    if format!("{error:#}").contains("certificate") {
        let hint =
            "set SSL_CERT_FILE to a bundle that includes your company's certificate authority";
        return Failure::Final(anyhow!(format!("{error:#}").hint(hint)));
    }
    Failure::Temporary(error, None)
}

fn is_gzip_coded(response: &Response) -> bool {
    let coding = response.headers().get(CONTENT_ENCODING);
    coding.is_some_and(|coding| coding.as_bytes().eq_ignore_ascii_case(b"gzip"))
}

fn receive(
    body: &mut impl Read,
    file: &mut File,
    cannot_write: &dyn Fn() -> String,
) -> Result<Hash, Failure> {
    let mut hasher = Hasher::default();
    let mut buffer = vec![0; 64 * 1024];
    loop {
        interrupt::check()?;
        let length = body
            .read(&mut buffer)
            .map_err(|error| Failure::Temporary(error.into(), None))?;
        if length == 0 {
            return Ok(hasher.finish());
        }
        hasher.update(&buffer[..length]);
        file.write_all(&buffer[..length])
            .with_context(cannot_write)?;
    }
}

fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || {
        httpdate::parse_http_date(value)
            .ok()?
            .duration_since(SystemTime::now())
            .ok()
    };
    value
        .parse()
        .ok()
        .map(Duration::from_secs)
        .or_else(until_date)
}

/// Runs `work` on each item, with as many at once as suits downloads. It stops at the first error.
pub fn in_parallel<T: Sync, R: Send>(
    label: &str,
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(CONNECTIONS.min(items.len()).max(1))
        .build()?;
    let bar = progress::show(label, Some(items.len()));
    pool.install(|| {
        items
            .par_iter()
            .with_max_len(1)
            .map(|item| work(item).inspect(|_| bar.inc(1)))
            .collect()
    })
}
