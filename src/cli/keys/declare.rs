//! The macro that declares keys.

/// Declares a struct whose fields are keys. Doc comments are the help.
///
/// ```text
/// keys! {
///     /// What the tool does
///     #[key(heading = "Calculation")]
///     struct Example {
///         /// Cubes to read [default: the input]
///         #[key("FILE", operands)]
///         files: Vec<PathBuf>,
///         /// The window's length, in s
///         #[key("SECONDS": cli::positive, default = "0.5", excludes = ["nt"])]
///         time_window: f64,
///         survey: SurveyKeys,
///     }
/// }
/// ```
///
/// A key starts with what help shows for its value. A parser follows a colon, unless the type is a
/// [`Value`](super::values::Value). Then come options, which are methods of [`Key`](super::Key).
/// The field's type says how many values it takes: see [`Field`](super::Field).
/// Any other field is a struct of more keys. It may have a heading, as the whole struct may.
macro_rules! keys {
    (
        $(#[doc = $help:literal])*
        $(#[key(heading = $heading:expr)])?
        $visibility:vis struct $name:ident {
            $($(#[doc = $key_help:literal])* $(#[key $key:tt])? $access:vis $field:ident: $type:ty,)*
        }
    ) => {
        $(#[doc = $help])*
        $visibility struct $name {
            $($(#[doc = $key_help])* $access $field: $type,)*
        }

        const _: () = {
            use $crate::cli::keys as table;

            const MEMBERS: &[table::Member] =
                &[$(keys!(@member $field, $type, concat!($($key_help),*), $($key)?)),*];

            impl table::Keys for $name {
                const HELP: &str = concat!($($help, "\n"),*);
                const GROUP: table::Group = table::Group::new(MEMBERS)$(.heading($heading))?;

                fn of(given: &table::Given) -> Self {
                    Self { $($field: keys!(@value given, $field, $type, $($key)?),)* }
                }
            }
        };
    };

    (@member $field:ident, $type:ty, $help:expr, $((heading = $heading:expr))?) => {
        table::Member::Group(<$type as table::Keys>::GROUP$(.heading($heading))?)
    };
    (@member $field:ident, $type:ty, $help:expr,
        ($shown:literal $(: $parser:expr)? $(, $option:ident $(= $value:expr)?)*)
    ) => {
        table::Member::Key(
            table::Key::new::<$type>(stringify!($field), $help, $shown, keys!(@reader $type, $($parser)?))
                $(.$option($(&$value)?))*
        )
    };

    (@reader $type:ty,) => { table::Reader::by_type::<$type>() };
    (@reader $type:ty, $parser:expr) => {
        table::Reader::by_parser(|word| table::parse::<$type>(word, &$parser))
    };

    (@value $given:ident, $field:ident, $type:ty, $((heading = $heading:expr))?) => {
        table::Keys::of($given)
    };
    (@value $given:ident, $field:ident, $type:ty, $key:tt) => { $given.field(stringify!($field)) };
}
pub(crate) use keys;
