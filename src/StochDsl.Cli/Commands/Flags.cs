using System.CommandLine;
using System.Globalization;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Simulation;

namespace StochDsl.Cli.Commands;

/// <summary>The kinds of option that several commands have.</summary>
internal static class Flags
{
    public const int MostSteps = 1_000_000;
    public const string JsonName = "--json";

    public static Option<bool> Json() => new(JsonName) { Arity = ArgumentArity.Zero, Description = "Prints one JSON object and nothing else." };

    public static Option<string> Path(string name, string description) => new(name) { HelpName = "FILE", Description = description };

    /// <summary>A whole number, which may be written as <c>1e6</c>. Without a usual value it is 0 where the flag is absent.</summary>
    public static Option<long> Count(string name, string description, long least, long most, long? usual = null) => new(name)
    {
        HelpName = "n",
        Description = description,
        DefaultValueFactory = usual is long value ? _ => value : null,
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal count) || count % 1 != 0 || count < least || count > most)
            {
                result.AddError($"{name} takes a whole number from {least} to {most}, not '{text}'.");
                return least;
            }

            return (long)count;
        },
    };

    /// <summary>A time in seconds, written with a unit of <c>sample</c> or with none.</summary>
    public static Option<double?> Duration(string name, string description) => new(name)
    {
        HelpName = "TIME",
        Description = description,
        Arity = new ArgumentArity(1, 2),
        AllowMultipleArgumentsPerToken = true,
        CustomParser = result =>
        {
            string text = string.Concat(result.Tokens.Select(token => token.Value));
            if (TimeText.ToSeconds(text) is double seconds)
            {
                return seconds;
            }

            result.AddError($"{name} takes a positive time in ms, s, min or h, such as 10min, not '{text}'.");
            return null;
        },
    };

    public static Option<string> Report() => Path("--report", "Writes the result with charts, as one HTML file.");

    public static Option<long> Seed() => Count("--seed", "Fixes the random numbers.", 0, long.MaxValue, usual: 1);

    public static Option<string> Solver() =>
        new Option<string>("--solver") { Description = "How the Newton system is solved. The default is structured, but for some 'hankel' problems." }.AcceptOnlyFromAmong("structured", "sparse");

    public static Option<long> Nodes() =>
        Count("--nodes", "The most nodes that a search for the positions of switches takes for one plan. The default is 2000.",
            1, int.MaxValue);

    public static void CheckSize(int steps, int columns, string file)
    {
        if ((long)steps * columns > Testbed.MostValues)
        {
            throw new ToolException(Mistake.TooManySteps, file, $"A run of {steps} steps would hold more than {Testbed.MostValues} values. Use --steps {Testbed.MostValues / columns} or fewer.");
        }
    }
}
