//! The examples under `--help`.

/// Grouped by command. Each group's first example also appears in `sightline --help`.
const EXAMPLES: &[&str] = &[
    "sightline",
    "sightline generate city -o city.geojson",
    "sightline generate level --count 12 -o level.glb",
    "sightline generate rooms --count 100 -o floor.sightline",
    "sightline city.geojson",
    "sightline info city.geojson",
    "sightline info city.geojson --objects --json",
    "sightline convert city.geojson city.glb",
    "sightline convert level.glb level.sightline --link",
    "sightline reload level.sightline",
    "sightline pvs city.geojson --eye 2,-72,1.7 --epsilon 1.5",
    "sightline pvs city.geojson --eye 2,-72,1.7 --look 0,1,0 --json",
    "sightline pvs city.geojson --cell -25,-25,0,25,25,2",
    "sightline pvs city.geojson --eye 2,-72,1.7 -o kept.json",
    "sightline why city.geojson --eye 2,-72,1.7 --object house-83",
    "sightline seen-from city.geojson --object house-83 -o seen.png",
    "sightline check city.geojson --max-objects 2000 --heat-map budget.png",
    "sightline gaps city.geojson --eye 2,-72,1.7",
    "sightline audit city.geojson --kept kept.json",
    "sightline occluders city.geojson --epsilon 1.5 -o occluders.glb",
    "sightline occluders city.geojson --epsilon 0 --max-triangles 5000 -o occluders.tscn",
    "sightline cut level.glb --max-draw-calls 600 -o pieces.glb",
    "sightline bake city.geojson --cell-size 50 -o city.bake",
    "sightline bake level.glb -o level.bake",
    "sightline bake city.geojson --cell-size 50 --shard 1/2 -o 1.bake",
    "sightline bake city.geojson --cell-size 50 --shard 2/2 -o 2.bake",
    "sightline merge 1.bake 2.bake -o city.bake",
    "sightline serve city.geojson",
    "sightline walk city.geojson --frames 20 --verify",
    "sightline walk --server ws://127.0.0.1:7741",
    "sightline screenshot city.geojson --eye 2,-72,1.7 --object house-83 -o window.png",
    "sightline completions bash > sightline.bash",
];

fn command_of(example: &str) -> Option<&str> {
    example.split(' ').nth(1)
}

fn help<'a>(examples: impl Iterator<Item = &'a str>) -> String {
    examples.fold("Examples:".to_owned(), |help, example| format!("{help}\n  {example}"))
}

pub fn added_to(program: clap::Command) -> clap::Command {
    let groups = || EXAMPLES.chunk_by(|a, b| command_of(a) == command_of(b));
    // The examples of `audit`, `cut`, `merge` and `reload` need files that the top-level examples do not write.
    let stands_alone =
        |example: &&str| !matches!(command_of(example), Some("audit" | "cut" | "merge" | "reload"));
    program.after_help(help(groups().map(|group| group[0]).filter(stands_alone))).mut_subcommands(
        |command| {
            let own = groups().find(|group| command_of(group[0]) == Some(command.get_name()));
            command.after_help(help(own.into_iter().flatten().copied()))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::Cli;

    #[test]
    fn every_command_has_an_example_and_all_parse() {
        for example in EXAMPLES {
            let words = example.split(' ').take_while(|&word| word != ">");
            Cli::grammar().try_get_matches_from(words).unwrap();
        }
        for command in Cli::grammar().get_subcommands() {
            let help = command.get_after_help().unwrap().to_string();
            assert!(help.contains(&format!("sightline {} ", command.get_name())), "{help}");
        }
    }
}
