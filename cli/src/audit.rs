//! `segl audit`

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use segl::Instant;
use segl_services::platform::audit::{self, ExportFormat, Filter, Language, Link, Patient, Trail};

use crate::outcome::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  segl audit search audit.db --cpr 010101-0000 --from 2031-03-01
  segl audit search replica-1.db replica-2.db --event glass_broken
  segl audit search guard.db java.jsonl --patient 020202-0000
  segl audit export guard.db java.jsonl --patient 020202-0000 --for-citizen
  segl audit export audit.db --excel audit.xlsx
  segl audit verify audit.db 2030.db
  segl audit archive audit.db --before 2031-01-01 --to 2030.db
  segl audit backup audit.db --to copy.db

All of them can run beside the service that writes the log.";

/// Search, export, check, archive and back up audit logs
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    /// Print the records that match, one on each line
    Search(Selection),
    /// Write the records that match for another program, or for a citizen
    Export {
        #[command(flatten)]
        selection: Selection,
        /// How to write them
        #[arg(long, value_enum, default_value = "jsonl")]
        format: Format,
        /// Create an Excel workbook, in which every value stays as it was written
        #[arg(long, value_name = "FILE.xlsx", conflicts_with = "format")]
        excel: Option<PathBuf>,
        /// Write a list for the patient herself of who saw her data, with no other person's CPR number in it
        #[arg(long, requires = "patient", conflicts_with_all = ["format", "excel", "event", "cpr", "fields", "text", "waiting"])]
        for_citizen: bool,
        /// Write that list in English, and not in Danish
        #[arg(long, requires = "for_citizen")]
        english: bool,
    },
    /// Check that no record was changed or removed
    Verify {
        /// Logs and their archives, in any order
        #[arg(required = true, value_name = "LOG")]
        logs: Vec<PathBuf>,
        /// A head from an earlier check or from the service's own log, which the chain must pass through
        #[arg(long = "head", value_name = "NUMBER:HASH")]
        heads: Vec<Link>,
        /// The head that `archive` printed, for an archive that is not given and that no given file records
        #[arg(long, value_name = "NUMBER:HASH")]
        archived: Vec<Link>,
    },
    /// Move old records to a new file, which the other commands can read
    Archive {
        /// The log to take them from
        log: PathBuf,
        /// Move the records from before this date (UTC) or instant
        #[arg(long, value_name = "TIME", value_parser = time)]
        before: Instant,
        /// The archive to create
        #[arg(long, value_name = "FILE")]
        to: PathBuf,
    },
    /// Copy a whole log to a new file, and check the copy
    Backup {
        /// The log to copy
        log: PathBuf,
        /// The copy to create
        #[arg(long, value_name = "FILE")]
        to: PathBuf,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Format {
    /// A JSON object on each line, with every value exact
    Jsonl,
    /// With semicolons. Excel drops a CPR number's leading zero from it, so use --excel for that
    Csv,
}

#[derive(clap::Args)]
pub(crate) struct Selection {
    /// Logs and archives, in SQLite or JSON lines; several are merged by time
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// From this date (UTC) or instant
    #[arg(long, value_name = "TIME", value_parser = time)]
    from: Option<Instant>,
    /// Before this date (UTC) or instant
    #[arg(long, value_name = "TIME", value_parser = time)]
    before: Option<Instant>,
    /// Of this event, such as card_issued or glass_broken
    #[arg(long)]
    event: Option<String>,
    /// About the user with this CPR number, also as the one who acted or was acted for, or a refused request that claimed it
    #[arg(long)]
    cpr: Option<String>,
    /// About the data of the patient with this CPR number or replacement number
    #[arg(long, value_name = "CPR")]
    patient: Option<String>,
    /// With exactly this value in a field; may be repeated
    #[arg(long = "field", value_name = "NAME=VALUE", value_parser = field)]
    fields: Vec<(String, String)>,
    /// With this text in any field, in upper or lower case
    #[arg(long)]
    text: Option<String>,
    /// With claims that have yet to be checked
    #[arg(long)]
    waiting: bool,
}

pub(crate) fn run(args: &Args) -> Outcome {
    match args {
        Args::Search(selection) => selection.print(ExportFormat::Text),
        Args::Export { selection, for_citizen: true, english, .. } => {
            let (trail, filter) = selection.open()?;
            let language = if *english { Language::English } else { Language::Danish };
            io::stdout().write_all(audit::citizen_list(&trail, &filter, language)?.as_bytes())?;
            Ok(ExitCode::SUCCESS)
        }
        Args::Export { selection, excel: Some(file), .. } => selection.save_workbook(file),
        Args::Export { selection, format: Format::Jsonl, .. } => selection.print(ExportFormat::JsonLines),
        Args::Export { selection, format: Format::Csv, .. } => selection.print(ExportFormat::Csv),
        Args::Verify { logs, heads, archived } => verify(logs, heads, archived),
        Args::Archive { log, before, to } => archive(log, *before, to),
        Args::Backup { log, to } => {
            let head = audit::back_up(log, to)?;
            writeln!(io::stdout(), "copied to {}; head: {head}", to.display())?;
            Ok(ExitCode::SUCCESS)
        }
    }
}

impl Selection {
    fn print(&self, format: ExportFormat) -> Outcome {
        let (trail, filter) = self.open()?;
        self.finish(audit::export(&trail, &filter, format, &mut BufWriter::new(io::stdout().lock()))?)
    }

    fn save_workbook(&self, file: &Path) -> Outcome {
        if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
            return Err(Failure::usage(
                "Excel opens a workbook only if its name ends in .xlsx; give --excel such a name",
            ));
        }
        if file.exists() {
            return Err(Failure::usage(format!(
                "{} exists already; give --excel a new name",
                file.display()
            )));
        }
        let (trail, filter) = self.open()?;
        let (bytes, count) = audit::workbook(&trail, &filter)?;
        segl_host::files::write_private(file, &bytes)?;
        writeln!(io::stdout(), "wrote {}; records: {count}", file.display())?;
        self.finish(count)
    }

    fn open(&self) -> Result<(Trail, Filter), segl::Error> {
        let mut filter = Filter::default();
        filter = self.from.into_iter().fold(filter, Filter::from);
        filter = self.before.into_iter().fold(filter, Filter::before);
        filter = self.event.as_deref().into_iter().fold(filter, Filter::event);
        filter = self.text.as_deref().into_iter().fold(filter, Filter::text);
        filter = self.fields.iter().fold(filter, |filter, (name, value)| filter.field(name, value));
        if let Some(cpr) = &self.cpr {
            filter = filter.cpr(&segl::normalise_cpr(cpr)?);
        }
        if let Some(patient) = &self.patient {
            filter = filter.patient(Patient::new(patient)?);
        }
        if self.waiting {
            filter = filter.waiting();
        }
        let trail = Trail::open(&self.logs)?;
        audit::check_filter(&trail, &filter)?;
        Ok((trail, filter))
    }

    fn finish(&self, count: u64) -> Outcome {
        if count == 0 {
            writeln!(io::stderr(), "No record matches.")?;
        }
        if self.from.is_some() && self.from == self.before {
            writeln!(
                io::stderr(),
                "--from and --before are the same; for one day, give --before the next date."
            )?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn verify(logs: &[PathBuf], heads: &[Link], archived: &[Link]) -> Outcome {
    let mut out = io::stdout().lock();
    for report in Trail::open(logs)?.check_after(archived, heads)? {
        let files: Vec<_> = report.files.iter().map(|path| path.display().to_string()).collect();
        writeln!(
            out,
            "log {} in {}: the chain holds; records: {}; head: {}",
            report.log.escape_debug(),
            files.join(", "),
            report.records,
            report.head
        )?;
        for log in &report.unchecked_predecessors {
            writeln!(
                out,
                "  not checked: the log {}, from which this one goes on; give it too",
                log.escape_debug()
            )?;
        }
        if report.first > 1 {
            writeln!(
                out,
                "  not checked: the records before number {}; give their archives too",
                report.first
            )?;
            match &report.archiving {
                Some(record) => {
                    let file = record.field("file").unwrap_or_default();
                    let (number, time) = (record.link().number(), record.time());
                    writeln!(
                        out,
                        "  record {number} says that the last of them went to {file:?} at {time:.0}"
                    )?;
                }
                None => writeln!(out, "  no archiving of them is recorded, so they may have been deleted")?,
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn archive(log: &Path, before: Instant, target: &Path) -> Outcome {
    let mut out = io::stdout().lock();
    match audit::archive(log, before, target)? {
        Some(moved) => {
            let (first, last) = (moved.first, moved.last);
            writeln!(
                out,
                "moved records {first} to {} to {}; head: {last}",
                last.number(),
                target.display()
            )?;
            if moved.early > 0 {
                writeln!(
                    out,
                    "moved early: {}, dated {before:.0} or later and yet followed by older records, so a clock was wrong",
                    moved.early
                )?;
            }
        }
        None => writeln!(out, "nothing to move")?,
    }
    if let unused @ 1.. = audit::unused_bytes(log)? >> 20 {
        writeln!(
            out,
            "{unused} MiB of the log are free for new records; to give them back to the disk, archive once while the \
             service is stopped"
        )?;
    }
    let waiting = Filter::default().before(before).waiting();
    if let Some(record) = Trail::open([log])?.search(&waiting).next() {
        let number = record?.link().number();
        writeln!(out, "record {number} and the later ones stay, since its claims have yet to be checked")?;
    }
    Ok(ExitCode::SUCCESS)
}

fn time(text: &str) -> Result<Instant, &'static str> {
    text.parse()
        .or_else(|_| format!("{text}T00:00:00Z").parse())
        .map_err(|_| "write a date as 2031-03-04, or an instant with its zone as 2031-03-04T10:00:00+01:00")
}

fn field(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as system=Journal")?;
    Ok((name.to_owned(), value.to_owned()))
}
