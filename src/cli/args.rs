//! The command line.

use std::path::PathBuf;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

pub const EXAMPLES: &str = "\
Examples:
  dtdkit check --fetch                          Get the DTDs, and check everything
  dtdkit init --fetch                           Write down what is left to decide
  dtdkit baseline                               Accept today's errors, and no new one
  dtdkit validate --catalog catalog.xml a.xml   One document, through a catalog
  dtdkit lint --fix book.dtd                    Rewrite nondeterministic models
  dtdkit explain book.dtd chapter               What may go in a <chapter>?
  dtdkit diff v1/book.dtd v2/book.dtd           Does v2 break any document?
  dtdkit infer feeds/ > feed.dtd                Write a DTD from documents

Exit status:
  0  Every check ran, and found no error
  1  Errors were found
  2  Some check could not run";

/// Lints DTDs, and validates XML and SGML documents against them
#[derive(Parser)]
#[command(name = "dtdkit", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Lint the DTDs and validate the documents among the paths (default: .)
    #[command(
        after_help = "Examples:\n  dtdkit check\n  dtdkit check --catalog dtd/catalog.xml --exclude drafts/ docs\n  dtdkit check --dependents dtd/table.mod"
    )]
    Check(RunArguments),
    /// Check DTDs: a DTD file, the DTD of a document, or one model
    #[command(
        after_help = "Examples:\n  dtdkit lint book.dtd\n  dtdkit lint --diff book.dtd\n  dtdkit lint --model '(a?, b?, a)'"
    )]
    Lint(Lint),
    /// Validate documents; a document without a DTD is an error
    #[command(
        after_help = "Examples:\n  dtdkit validate article.xml\n  dtdkit validate --dtd book.dtd --root book chapters/\n  make-xml | dtdkit validate --dtd book.dtd -"
    )]
    Validate(RunArguments),
    /// Show an element's content model and its automata
    #[command(
        after_help = "Examples:\n  dtdkit explain book.dtd chapter\n  dtdkit explain book.dtd chapter --format svg > chapter.svg\n  dtdkit explain --model '(a*, b*)*' --automaton minimal"
    )]
    Explain(Explain),
    /// Report what in the new DTD would reject documents that the old one accepts
    #[command(
        after_help = "Examples:\n  dtdkit diff v1/book.dtd v2/book.dtd\n  dtdkit diff --root book --examples broken/ v1/book.dtd v2/book.dtd"
    )]
    Diff(Diff),
    /// Print a DTD for the documents, or a patch that makes their own DTD accept them
    #[command(
        after_help = "Examples:\n  dtdkit infer feeds/ > feed.dtd\n  dtdkit infer --widen chapters/ | git apply"
    )]
    Infer(Infer),
    /// Print a DTD as one file, with no parameter entity
    #[command(
        after_help = "Examples:\n  dtdkit flatten book.dtd > flat.dtd\n  dtdkit flatten --fetch article.xml > jats.dtd"
    )]
    Flatten(Flatten),
    /// Survey the project, and write a dtdkit.toml under which nothing is guessed or unresolved
    #[command(after_help = "Examples:\n  dtdkit init --fetch\n  dtdkit init --update")]
    Init(Init),
    /// Accept the project's errors of today, so that only new ones fail
    #[command(after_help = "Examples:\n  dtdkit baseline\n  dtdkit baseline --prune")]
    Baseline(Baseline),
    /// Copy the DTDs that the project needs from outside into it
    #[command(
        after_help = "Examples:\n  dtdkit vendor\n  dtdkit vendor --offline\n  dtdkit vendor --from '-//OASIS//DTD DITA*=/opt/dita/catalog.xml'"
    )]
    Vendor(Vendor),
    /// Run the language server for an editor, on standard input and output
    Server {
        /// Changes nothing; some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct Common {
    /// Use this as the external subset, with or without a DOCTYPE
    #[arg(long, value_name = "FILE", help_heading = "Finding the DTD")]
    pub dtd: Option<PathBuf>,
    /// An OASIS XML catalog or an SGML catalog; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Finding the DTD")]
    pub catalog: Vec<PathBuf>,
    /// Look here for the file name of an identifier that did not resolve; repeatable
    #[arg(long, value_name = "DIR", help_heading = "Finding the DTD")]
    pub dtd_path: Vec<PathBuf>,
    /// Download into your cache the DTDs that are not found and not waived
    #[arg(long, help_heading = "Finding the DTD")]
    pub fetch: bool,
    /// Load no entity from outside this folder, but through catalogs, --dtd and --dtd-path
    #[arg(long, value_name = "DIR", help_heading = "Finding the DTD")]
    pub confine: Option<PathBuf>,

    /// The root element that is required
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    pub root: Option<String>,
    /// Read the files as XML
    #[arg(long, conflicts_with_all = ["sgml", "sgml_decl"], help_heading = "Checks")]
    pub xml: bool,
    /// Read the files as SGML
    #[arg(long, help_heading = "Checks")]
    pub sgml: bool,
    /// Read the files as SGML, under this SGML declaration
    #[arg(long, value_name = "FILE", help_heading = "Checks")]
    pub sgml_decl: Option<PathBuf>,
    /// The encoding of SGML files [default: UTF-8, else Latin-1]
    #[arg(long, value_name = "NAME", help_heading = "Checks")]
    pub encoding: Option<String>,
    /// Also check Namespaces in XML
    #[arg(long, help_heading = "Checks")]
    pub namespaces: bool,
    /// Validate the document that results from XInclude
    #[arg(long, help_heading = "Checks")]
    pub xinclude: bool,
    /// Each file holds XML documents one after another
    #[arg(long, help_heading = "Checks")]
    pub concatenated: bool,
    /// Silence a code, or a family such as lint/; repeatable
    #[arg(long, value_name = "CODE", help_heading = "Checks")]
    pub allow: Vec<String>,
    /// Make a code or family a warning; repeatable
    #[arg(long, value_name = "CODE", help_heading = "Checks")]
    pub warn: Vec<String>,
    /// Make a code or family an error; repeatable
    #[arg(long, value_name = "CODE", help_heading = "Checks")]
    pub deny: Vec<String>,
    /// Set a limit, such as element-depth=200000; repeatable
    #[arg(long, value_name = "NAME=N", help_heading = "Checks")]
    pub limit: Vec<String>,
    /// Use this configuration, not the nearest dtdkit.toml
    #[arg(long, value_name = "FILE", help_heading = "Checks")]
    pub config: Option<PathBuf>,
    /// Use no configuration file
    #[arg(long, conflicts_with = "config", help_heading = "Checks")]
    pub no_config: bool,

    /// Findings shown per file; 0 for all [default: 100]
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub max_errors: Option<u64>,
    /// Print no summary and no progress
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: ColorChoice,
    /// Files checked at a time [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Output")]
    pub jobs: Option<usize>,
}

#[derive(Args, Default)]
pub struct Globs {
    /// In folders, check the files that match, not those with the usual extensions; repeatable
    #[arg(long, value_name = "GLOB", help_heading = "Finding files")]
    pub include: Vec<String>,
    /// In folders, check the files that match beside those with the usual extensions; repeatable
    #[arg(long, value_name = "GLOB", help_heading = "Finding files")]
    pub extend_include: Vec<String>,
    /// In folders, pass over what matches; repeatable
    #[arg(long, value_name = "GLOB", help_heading = "Finding files")]
    pub exclude: Vec<String>,
}

#[derive(Args)]
pub struct RunArguments {
    /// Files and folders; - is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Read more paths from this file, one a line or ended by NUL; - is standard input
    #[arg(long, value_name = "FILE", help_heading = "Finding files")]
    pub files_from: Option<PathBuf>,
    #[command(flatten)]
    pub globs: Globs,
    /// Also check every DTD and document in the project that depends on one of the paths
    #[arg(long, help_heading = "Finding files")]
    pub dependents: bool,
    /// Treat named files as if found in a folder: pass over go.mod, HTML5 pages and excluded files
    #[arg(long, help_heading = "Finding files")]
    pub skip_unrelated: bool,
    /// Add the files whose deletion is staged in git, and take no path to mean none
    #[arg(long, requires = "dependents", help_heading = "Finding files")]
    pub staged_deletions: bool,
    /// Where this public or system identifier does not resolve, check well-formedness alone; a glob, repeatable
    #[arg(long, value_name = "ID", allow_hyphen_values = true, help_heading = "Finding the DTD")]
    pub well_formed_only: Vec<String>,

    /// Apply the safe repairs to documents and DTDs, and replace nondeterministic models by equivalent ones
    #[arg(long, group = "fixing", help_heading = "Fixing")]
    pub fix: bool,
    /// Print what --fix would change, as a patch
    #[arg(long, group = "fixing", help_heading = "Fixing")]
    pub diff: bool,
    /// With --fix or --diff, apply the first repair of every finding, safe or not
    #[arg(long, requires = "fixing", help_heading = "Fixing")]
    pub unsafe_fixes: bool,

    #[command(flatten)]
    pub common: Common,
    /// Write what became of each file to this one, as JSON Lines
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub ledger: Option<PathBuf>,
    /// In place of the findings, print how many there are of each code
    #[arg(long, help_heading = "Output")]
    pub statistics: bool,
    /// Report the errors that the baseline holds too
    #[arg(long, help_heading = "Output")]
    pub no_baseline: bool,
    /// Say what became of each file
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
    /// How findings are printed
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: Format,
}

#[derive(Args)]
pub struct Lint {
    /// Check this one content model
    #[arg(long, value_name = "EXPR", conflicts_with_all = ["paths", "files_from", "fix", "diff"])]
    pub model: Option<String>,
    #[command(flatten)]
    pub run: RunArguments,
}

#[derive(Args)]
pub struct Init {
    /// First download into your cache the DTDs that are not found
    #[arg(long)]
    pub fetch: bool,
    /// Edit the dtdkit.toml that is there: add what it lacks, and drop the waivers that are no longer needed
    #[arg(long)]
    pub update: bool,
}

#[derive(Args)]
pub struct Baseline {
    /// Only remove the errors that are gone
    #[arg(long)]
    pub prune: bool,
    /// Download into your cache the DTDs that are not found and not waived
    #[arg(long)]
    pub fetch: bool,
}

#[derive(Args)]
pub struct Vendor {
    /// Take only what this machine has
    #[arg(long)]
    pub offline: bool,
    /// Take an identifier, or a glob of them, from a URL, folder, catalog or file; repeatable
    #[arg(long, value_name = "ID=SOURCE", allow_hyphen_values = true)]
    pub from: Vec<String>,
    /// Also copy from where this catalog leads; repeatable
    #[arg(long, value_name = "FILE")]
    pub catalog: Vec<PathBuf>,
    /// Also copy from this folder, by file name; repeatable
    #[arg(long, value_name = "DIR")]
    pub dtd_path: Vec<PathBuf>,
    /// Print no summary and no progress
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Explain {
    /// A DTD, or a document that has one
    #[arg(value_name = "DTD", required_unless_present = "model")]
    pub path: Option<PathBuf>,
    /// The element to explain
    #[arg(required_unless_present = "model")]
    pub element: Option<String>,
    /// Explain this content model
    #[arg(long, value_name = "EXPR", conflicts_with_all = ["path", "element"])]
    pub model: Option<String>,
    /// Add the star normal form, the first, last and follow sets, and this automaton
    #[arg(long, value_name = "KIND")]
    pub automaton: Option<AutomatonKind>,
    #[command(flatten)]
    pub common: Common,
    /// Text, JSON, an automaton for Graphviz, or a railroad diagram
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: ExplainFormat,
}

#[derive(Args)]
pub struct Diff {
    /// The DTD that documents were written for
    pub old: PathBuf,
    /// The DTD that is to replace it
    pub new: PathBuf,
    /// For each error, write a document that OLD accepts and NEW rejects into this folder
    #[arg(long, value_name = "DIR")]
    pub examples: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    /// How findings are printed
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: Format,
}

#[derive(Args)]
pub struct Infer {
    /// XML documents and folders; - is standard input
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Print a patch for `git apply` that makes the documents' own DTD accept them
    #[arg(long)]
    pub widen: bool,
    #[command(flatten)]
    pub globs: Globs,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Flatten {
    /// A DTD, or a document that has one; - is standard input
    #[arg(value_name = "DTD")]
    pub path: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Pretty,
    Concise,
    Json,
    Github,
    Sarif,
    Junit,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExplainFormat {
    #[value(aliases = ["text", "concise"])]
    Pretty,
    Json,
    Dot,
    Svg,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AutomatonKind {
    Glushkov,
    Follow,
    Equation,
    Derivative,
    Thompson,
    Subset,
    Minimal,
}
