using System.CommandLine;
using System.Globalization;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Commands;

/// <summary>A command on one problem file.</summary>
internal abstract class ProblemCommand : Command
{
    public const string JsonFlag = "--json";

    private readonly Argument<string> file = new("FILE") { Description = "The .sdpc problem file." };
    private readonly Option<string[]> data = new("--data") { HelpName = "FILE", Description = "A recording to use in place of the declared one. Repeat it for several." };
    private readonly Option<string[]> set = new("--set") { HelpName = "name=value", Description = "Changes a param: target=-100, r=55,39. Repeat it for several." };

    protected ProblemCommand(string name, string description, bool takesData = true, bool takesParams = true)
        : base(name, description)
    {
        // The parser would take a misspelt flag for the file, and blame the file's name for being left over.
        file.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] } flag])
            {
                result.AddError($"Unrecognized command or argument '{flag.Value}'.");
            }
        });
        Add(file);
        Add(new Option<bool>(JsonFlag) { Arity = ArgumentArity.Zero, Description = "Prints one JSON object and nothing else." });
        if (takesData)
        {
            Add(data);
        }

        if (takesParams)
        {
            Add(set);
        }
    }

    public IOutcome Run(ParseResult call, Host host, FindingLog log)
    {
        ProblemFile problem = ProblemFile.Load(call.GetRequiredValue(file), log);
        Setup setup = new(problem, call.GetValue(data) ?? [], ParamChange.ParseAll(call.GetValue(set) ?? [], problem), host.CacheFolder, log);
        return Run(call, setup, new Destinations(setup.Inputs), host);
    }

    protected static Option<string> PathOption(string name, string description) => new(name) { HelpName = "FILE", Description = description };

    protected static Option<long> CountOption(string name, string description, long least, long most, long? usual = null) => new(name)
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

    protected static Option<string> SolverOption() =>
        new Option<string>("--solver") { Description = "How the Newton system is solved. The default is structured, or sparse with 'hankel'." }.AcceptOnlyFromAmong("structured", "sparse");

    protected abstract IOutcome Run(ParseResult call, Setup setup, Destinations destinations, Host host);
}
