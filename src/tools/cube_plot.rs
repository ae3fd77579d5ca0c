use std::fs::File;
use std::path::{Path, PathBuf};

use clap::Args;

use super::keys::lists::{self, Each, each};
use super::keys::marks::MarkKeys;
use crate::cli::{self, Console, Switch, Task, Tool};
use crate::formats::sep::header_of;
use crate::keyword::Keyword;
use crate::plot::{
    Aspect, Choices, ColorMap, Columns, Figure, Gallery, Limits, Overlay, Panel, Source, Style, View,
};
use crate::{Error, Result};

/// Draw cubes and logs as a PNG figure
///
/// A 2D cube is a section, a volume is three slices, and a trace or a CSV log is a curve. Further axes
/// and further files make more panels. A key marked [each] takes a list, with commas: an entry for each
/// panel, of which the last serves the rest and an empty one keeps the default.
#[derive(Args)]
pub(crate) struct CubePlot {
    /// Cubes and logs, row by row; `-` is standard input and `blank` an empty place [default: -]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The figure's title [default: that of a single cube]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The panels' titles, separated by commas or else by | [default: their files and positions]
    #[arg(long, value_name = "TEXTS", value_parser = lists::texts)]
    titles: Option<Each<String>>,
    /// Start the titles with (a), (b) and so on
    #[arg(long, switch())]
    letters: bool,
    /// Panels in a row [default: to suit their shape]
    #[arg(long, value_name = "N", value_parser = cli::between::<u16>(1, 64))]
    columns: Option<u16>,
    /// The figure's width, in pixels [default: 1400 to 2100]
    #[arg(long, value_name = "PIXELS", value_parser = cli::between::<u32>(400, 8000))]
    size: Option<u32>,
    /// Height over width, or `true` for true scale [each] [default: true, within 0.15 to 2]
    #[arg(long, value_name = "RATIO", value_parser = each(lists::aspect))]
    aspect: Option<Each<Aspect>>,
    /// curves, panels or slices, for each file; or map, for a table of x,y,z and their moves dx,dy,dz
    /// [default: by its axes]
    #[arg(long, value_name = "VIEW", value_parser = each(View::named))]
    view: Option<Each<View>>,
    /// Where slices cut axes 1, 2 and 3, in their units [default: the middle]
    #[arg(long, value_name = "Z,X,Y", value_parser = each(lists::number))]
    at: Option<Each<f64>>,
    /// Which panels share a scale: all, each, rows, columns, or a group's name for each [default: like ones]
    #[arg(long, value_name = "GROUPS", value_parser = lists::texts)]
    scale: Option<Each<String>>,
    /// The percentage of samples within the scale [each] [default: 99 if signed, else 100]
    #[arg(long, value_name = "PERCENT", value_parser = each(lists::percentile))]
    pclip: Option<Each<Limits>>,
    /// The scale runs from minus this to this, in the samples' unit [each] [default: by pclip]
    #[arg(long, value_name = "VALUE", value_parser = each(lists::clip))]
    clip: Option<Each<Limits>>,
    /// The ends of the scale, or of the curves' axis, in the samples' unit [each] [default: by clip]
    #[arg(long, value_name = "LOW:HIGH", value_parser = each(lists::range))]
    range: Option<Each<Limits>>,
    /// grey, grey-reversed, seismic, viridis, cividis, magma, turbo or spectral [each] [default: grey if
    /// signed, else viridis]
    #[arg(long, value_name = "MAP", value_parser = each(ColorMap::named), alias = "colour")]
    color: Option<Each<ColorMap>>,
    /// Draw the colour bar [each] [default: y]
    #[arg(long, value_name = "y|n", value_parser = each(cli::switch))]
    bar: Option<Each<bool>>,
    /// What the samples measure [each] [default: the cube's label]
    #[arg(long, value_name = "TEXT", value_parser = lists::texts)]
    label: Option<Each<String>>,
    /// The samples' unit, as a caption only [each] [default: the cube's unit]
    #[arg(long, value_name = "TEXT", value_parser = lists::texts)]
    unit: Option<Each<String>>,
    /// What axes 1, 2 and 3 measure [default: the cube's labels]
    #[arg(long, value_name = "TEXTS", value_parser = lists::texts)]
    axis_labels: Option<Each<String>>,
    /// Draw the points and horizons [each] [default: y]
    #[arg(long, value_name = "y|n", value_parser = each(cli::switch))]
    marks: Option<Each<bool>>,
    /// The columns of a log to draw, with commas [default: the misfits]
    #[arg(long, value_name = "COLUMNS", value_parser = lists::texts)]
    curves: Option<Each<String>>,
    /// The column along the bottom, such as seconds [default: iteration]
    #[arg(long, value_name = "COLUMN")]
    versus: Option<String>,
    /// The curves' names, separated like titles [default: their files and columns]
    #[arg(long, value_name = "TEXTS", value_parser = lists::texts)]
    legend: Option<Each<String>>,
    /// Draw curves on a logarithmic scale [each] [default: y for misfits]
    #[arg(long, value_name = "y|n", value_parser = each(cli::switch))]
    logscale: Option<Each<bool>>,
    /// Curves from files that follow one another share a panel
    #[arg(long, switch(), default_value = "y")]
    together: bool,
    #[command(flatten)]
    overlay: MarkKeys,
}

impl Tool for CubePlot {
    const NAME: &str = "cube-plot";
    const TASK: Task = Task::Cubes;
    const IS_FILTER: bool = false;
    const EXAMPLE: &str = "\
printf 'iteration,misfit\\n0,1\\n1,0.4\\n2,0.21\\n3,0.15\\n' >log.csv
cube-math n1=101 d1=10 n2=301 d2=10 unit1=m unit2=m expr='1500 + 0.6*x1' unit=m/s >v.H
cube-plot <v.H title=Velocity >v.png
cube-plot v.H log.csv titles=Velocity,Convergence letters=y >both.png";

    fn run(self, console: &Console) -> Result<()> {
        let output = console.raw_output()?;
        if output.is_terminal() {
            return Err(Error::usage(output.name(), "a picture cannot go to a terminal", "add >FILE.png"));
        }
        output.finish_with(&self.draw(console)?)
    }
}

impl CubePlot {
    /// The figure as a PNG.
    pub(super) fn draw(mut self, console: &Console) -> Result<Vec<u8>> {
        if let Some(model) = self.files.iter().find_map(|file| header_of(file)) {
            self.overlay.follow(console, &model);
        }
        let overlay = self.overlay.load()?;
        let (mut panels, own_title) = self.panels(console, &overlay)?;
        self.name(&mut panels)?;
        self.style(&mut panels)?;
        let columns =
            self.columns.map_or_else(|| Figure::usual_columns(&panels), usize::from).min(panels.len());
        self.group(&mut panels, columns)?;
        let title = self.title.unwrap_or(own_title);
        let lettered = self.letters;
        let picture = Figure { title, panels, columns, size: self.size, lettered, overlay }.render()?;
        picture.warnings.iter().for_each(|warning| console.warn(warning));
        Ok(picture.png)
    }

    /// The panels, and the title of their cube if there is just one.
    fn panels(&self, console: &Console, overlay: &Overlay) -> Result<(Vec<Panel>, String)> {
        let files = if self.files.is_empty() { &[PathBuf::from("-")][..] } else { &self.files };
        let given = files.iter().filter(|file| file.as_os_str() != "blank").count();
        if given == 0 || files.iter().filter(|file| file.as_os_str() == "-").count() > 1 {
            return Err(Error::usage(
                "FILE",
                "the files make no figure",
                "name a cube or log, and - at most once",
            ));
        }
        let mut gallery = Gallery::new(Choices {
            columns: Columns { versus: self.versus.clone(), curves: lists::given(&self.curves) },
            at: lists::per_axis(&self.at, "at")?,
            labels: lists::per_axis(&self.axis_labels, "axis-labels")?,
            together: self.together,
            several: given > 1,
        });
        let blanks: Vec<bool> = files.iter().map(|file| file.as_os_str() == "blank").collect();
        let mut title = String::new();
        for (file, view) in files.iter().zip(lists::spread(&self.view, "view", &blanks)?) {
            match (file != "blank").then(|| open(file, console)).transpose()? {
                None => gallery.add_blank()?,
                Some(Source::Log(table)) if view == Some(View::Map) => {
                    gallery.add_map(&table, &overlay.shots())?
                }
                Some(Source::Log(table)) => gallery.add_log(table)?,
                Some(Source::Cube(cube)) => {
                    gallery.add_cube(&cube, view)?;
                    title = if given == 1 { cube.header().title.clone() } else { title };
                }
            }
        }
        Ok((gallery.finish()?, title))
    }

    fn name(&self, panels: &mut [Panel]) -> Result<()> {
        let blanks: Vec<bool> = panels.iter().map(Panel::is_blank).collect();
        for (panel, title) in panels.iter_mut().zip(lists::assign(&self.titles, "titles", &blanks)?) {
            panel.title = title.unwrap_or(panel.title.clone());
        }
        let names: Vec<&mut String> = panels.iter_mut().flat_map(Panel::curve_names).collect();
        let given = lists::assign(&self.legend, "legend", &vec![false; names.len()])?;
        names.into_iter().zip(given).for_each(|(name, given)| *name = given.unwrap_or(name.clone()));
        Ok(())
    }

    fn style(&self, panels: &mut [Panel]) -> Result<()> {
        let blanks: Vec<bool> = panels.iter().map(Panel::is_blank).collect();
        let range = lists::spread(&self.range, "range", &blanks)?;
        let clip = lists::spread(&self.clip, "clip", &blanks)?;
        let pclip = lists::spread(&self.pclip, "pclip", &blanks)?;
        let color = lists::spread(&self.color, "color", &blanks)?;
        let label = lists::spread(&self.label, "label", &blanks)?;
        let unit = lists::spread(&self.unit, "unit", &blanks)?;
        let aspect = lists::spread(&self.aspect, "aspect", &blanks)?;
        let logscale = lists::spread(&self.logscale, "logscale", &blanks)?;
        let bar = lists::spread(&self.bar, "bar", &blanks)?;
        let marks = lists::spread(&self.marks, "marks", &blanks)?;
        for (place, panel) in panels.iter_mut().enumerate() {
            panel.style = Style {
                group: None,
                color: color[place],
                limits: range[place].or(clip[place]).or(pclip[place]),
                label: label[place].clone(),
                unit: unit[place].clone(),
                aspect: aspect[place].or(panel.style.aspect),
                logarithmic: logscale[place],
                without_bar: bar[place] == Some(false),
                without_overlay: marks[place] == Some(false),
            };
        }
        Ok(())
    }

    fn group(&self, panels: &mut [Panel], columns: usize) -> Result<()> {
        let blanks: Vec<bool> = panels.iter().map(Panel::is_blank).collect();
        if let Some(Each(names)) = &self.scale
            && let [Some(word)] = &names[..]
            && !["all", "each", "rows", "columns"].contains(&word.as_str())
        {
            let remedy = "give all, each, rows, columns, or a group for each panel, as in scale=a,b,b";
            return Err(Error::usage("scale", format!("{word} is no way to share a scale"), remedy));
        }
        for (place, name) in lists::spread(&self.scale, "scale", &blanks)?.into_iter().enumerate() {
            panels[place].style.group = name.map(|name| match name.as_str() {
                "each" => format!("panel {place}"),
                "rows" => format!("row {}", place / columns),
                "columns" => format!("column {}", place % columns),
                _ => name,
            });
        }
        Ok(())
    }
}

fn open(path: &Path, console: &Console) -> Result<Source> {
    let (file, name) = match path.display().to_string() {
        name if name == "-" => console.input_file()?,
        name => (File::open(path).map_err(|error| Error::io(&name, error))?, name),
    };
    Source::new(file, &name, |file| console.reader(file, &name))
}
