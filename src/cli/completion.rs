//! Scripts that make a shell complete `key=value`.

use clap::ValueEnum;

use super::keys::Key;
use super::{Entry, help};

/// Families such as `n#=` are offered for so many axes.
const AXES: usize = 4;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Shell {
    Bash,
    Zsh,
    Fish,
}

/// One script for all the tools.
pub(crate) fn script(shell: Shell, tools: &[Entry]) -> String {
    match shell {
        Shell::Bash => bash(tools),
        Shell::Zsh => zsh(tools),
        Shell::Fish => fish(tools),
    }
}

/// A key, as a shell offers it.
struct Offer {
    name: String,
    heading: String,
    /// The first clause of its help.
    meaning: String,
    /// With none, the value is completed as a file's name.
    choices: Vec<String>,
}

/// In the order of the help page.
fn offers(tool: &Entry) -> Vec<Offer> {
    let offer = |heading: &str, key: &Key, name| {
        let meaning = help::meaning(key);
        let clause = meaning.split([';', ':', '[']).next().unwrap_or_default();
        Offer { name, heading: heading.into(), meaning: clause.trim().into(), choices: choices(key) }
    };
    let mut offers = Vec::new();
    for (heading, section) in help::sections(tool) {
        for key in &section {
            offers.extend(key.names().into_iter().take(AXES).map(|name| offer(&heading, key, name)));
        }
    }
    offers
}

fn choices(key: &Key) -> Vec<String> {
    if key.is_switch() {
        return vec!["y".into(), "n".into()];
    }
    key.choices().iter().map(|choice| choice.get_name().into()).collect()
}

fn names(tools: &[Entry]) -> String {
    tools.iter().map(|tool| tool.name).collect::<Vec<_>>().join(" ")
}

/// Arms of a `case` on `tool key`, which set `choices`.
fn choice_arms(tools: &[Entry]) -> String {
    let arms = |tool: &Entry| -> String {
        let arm = |key: &Offer| {
            format!("        '{} {}') choices='{}' ;;\n", tool.name, key.name, key.choices.join(" "))
        };
        offers(tool).iter().filter(|key| !key.choices.is_empty()).map(arm).collect()
    };
    tools.iter().map(arms).collect()
}

/// Bash breaks words at `=`, so the key is taken from the line, and only the value is replaced.
fn bash(tools: &[Entry]) -> String {
    let arm = |tool: &Entry| {
        let keys: String = offers(tool).iter().map(|key| format!("{}= ", key.name)).collect();
        format!("        {}) keys='{keys}--help' ;;\n", tool.name)
    };
    let key_arms: String = tools.iter().map(arm).collect();
    let choice_arms = choice_arms(tools);
    format!(
        r#"_seamirror() {{
    local tool=${{1##*/}} line=${{COMP_LINE:0:COMP_POINT}} keys= choices=
    local word=${{line##*[[:space:]]}}
    case $tool in
{key_arms}    esac
    case "$tool ${{word%%=*}}" in
{choice_arms}    esac
    if [[ $word == *=* ]]; then
        COMPREPLY=($(compgen -W "$choices" -- "${{word#*=}}"))
    elif [[ $3 != [\<\>] ]]; then
        COMPREPLY=($(compgen -W "$keys" -- "$word"))
        [[ ${{COMPREPLY[0]-}} != *= ]] || compopt -o nospace 2>/dev/null
        compopt -o nosort 2>/dev/null
    fi
    return 0
}}
complete -o default -F _seamirror {}
"#,
        names(tools)
    )
}

/// It works both as the file `_seamirror` on `$fpath` and when sourced.
fn zsh(tools: &[Entry]) -> String {
    let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
    let item = |key: &Offer| format!(" \\\n{:20}{}", "", quoted(&format!("{}:{}", key.name, key.meaning)));
    let group = |keys: &[Offer]| {
        let items: String = keys.iter().map(item).collect();
        format!("{:16}_seamirror_group {}{items}\n", "", quoted(&keys[0].heading))
    };
    let arm = |tool: &Entry| {
        let groups: String = offers(tool).chunk_by(|a, b| a.heading == b.heading).map(group).collect();
        format!("{0:12}{1})\n{groups}{0:16};;\n", "", tool.name)
    };
    let key_arms: String = tools.iter().map(arm).collect();
    let choice_arms = choice_arms(tools);
    let names = names(tools);
    format!(
        r#"#compdef {names}

_seamirror_group() {{
    local -a keys=("${{@:2}}")
    _describe -V -t "${{1// /-}}" "$1" keys -S = && offered=y
}}

_seamirror() {{
    local choices offered
    case "$service ${{PREFIX%%=*}}" in
{choice_arms}    esac
    if ! compset -P 1 '*='; then
        case $service in
{key_arms}        esac
        [[ -n $offered ]] || _files
    elif [[ -n $choices ]]; then
        compadd -- ${{=choices}}
    else
        _files
    fi
}}

if [[ $funcstack[1] == _seamirror ]]; then
    _seamirror "$@"
else
    compdef _seamirror {names}
fi
"#
    )
}

/// Fish completes a file's name after `=` by itself.
fn fish(tools: &[Entry]) -> String {
    let mut script = String::new();
    for tool in tools {
        for Offer { name, heading, meaning, choices } in offers(tool) {
            let meaning = format!("{heading}: {meaning}").replace('\\', r"\\").replace('\'', r"\'");
            let words: Vec<_> = choices.iter().map(|choice| format!("{name}={choice}")).collect();
            let words = if words.is_empty() { format!("{name}=") } else { words.join(" ") };
            script += &format!("complete -c {} -a '{words}' -d '{meaning}'\n", tool.name);
        }
    }
    script
}
