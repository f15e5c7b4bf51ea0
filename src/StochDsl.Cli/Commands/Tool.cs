using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Outcomes;
using StochDsl.Cli.Outcomes.Running;
using StochDsl.Cli.Output;
using StochDsl.Runtime;

namespace StochDsl.Cli.Commands;

/// <summary>Runs one call, and turns every way in which it can end into output and an exit code.</summary>
internal static class Tool
{
    public const string Name = "stochdsl";

    public static ExitCode Run(string[] arguments, Host host)
    {
        CultureInfo.CurrentCulture = CultureInfo.CurrentUICulture = CultureInfo.InvariantCulture;
        ParseResult call = Describe().Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (call.Errors.Count == 0 && call.Action is not null)
        {
            return (ExitCode)call.Invoke(new InvocationConfiguration { Output = host.Out, Error = host.Error });
        }

        // A call that does not parse must still answer in JSON, so the flag is looked for by hand.
        bool json = arguments.TakeWhile(argument => argument != "--").Contains(Flags.JsonName);
        using StatusLine status = new(host.Error, host.ErrorIsTerminal, host.Patience);
        FindingLog log = new(status);
        try
        {
            IOutcome outcome = FindMistake(call) is string cause ? throw WrongCall(call, cause) : ((ToolCommand)call.CommandResult.Command).Run(call, host, log);
            if (json && outcome is not ClosedStream)
            {
                WriteObject(host, log, outcome.WriteMembers);
            }
            else
            {
                outcome.Print(new Screen(host.Out, host.OutIsTerminal));
            }

            return log.Failure ?? outcome.Code;
        }
        catch (Exception failure)
        {
            ToolException refusal = Explain(failure);
            log.Add(refusal.Findings);
            if (json)
            {
                WriteObject(host, log, writer => writer.WriteString("status", "error"));
            }

            return refusal.Code;
        }
    }

    /// <summary>A plain command as the root, since a <see cref="RootCommand"/> would take the assembly's name in the help.</summary>
    private static Command Describe() => new(Name, "Data-driven stochastic predictive control from a .sdpc problem file.")
    {
        new NewCommand(), new CheckCommand(), new SolveCommand(), new SimulateCommand(), new LearnCommand(), new RunCommand(),
        new ServeCommand(), new BuildCommand(), new DesignCommand(), new RecordCommand(), new EmitCommand(), new ExportCommand(),
        new LspCommand(),
        new System.CommandLine.Help.HelpOption(), new VersionOption(),
    };

    /// <summary>The parser takes a misspelt flag for the file, and would then blame the file's name for being left over.</summary>
    private static string? FindMistake(ParseResult call) =>
        call.CommandResult.Command is not ToolCommand command ? call.UnmatchedTokens is [string word, ..] ? $"There is no command '{word}'." : "Name a command."
        : call.Tokens.FirstOrDefault(token => token is { Type: TokenType.Argument, Value: ['-', '-', ..] }) is Token flag ? $"'{command.Name}' has no flag {flag.Value}."
        : call.Errors is [ParseError first, ..] ? first.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal).TrimEnd('.', ' ') + "."
        : null;

    private static ToolException WrongCall(ParseResult call, string cause)
    {
        string advice = call.CommandResult.Command is ToolCommand command
            ? $"See '{Name} {command.Name} --help'."
            : $"The commands are {string.Join(", ", call.RootCommandResult.Command.Subcommands.Select(known => known.Name))}. See '{Name} --help'.";
        return new ToolException(Mistake.WrongCall, Name, $"{cause} {advice}");
    }

    private static ToolException Explain(Exception failure) => failure switch
    {
        ToolException known => known,
        AggregateException { InnerException: Exception first } => Explain(first),
        RecordingException fault => new ToolException(ExitCode.Fault, [Finding.Of(fault)]),
        OutOfMemoryException => new ToolException(Mistake.OutOfMemory, Name, "There is not enough memory. Shorten the horizon, use 'truncate', or run on fewer threads."),
        _ => new ToolException(Mistake.InternalFault, Name, $"StochDsl failed ({failure.GetType().Name}: {failure.Message}). Please report this call and its files."),
    };

    private static void WriteObject(Host host, FindingLog log, Action<Utf8JsonWriter> members) => host.Out.WriteLine(Json.Text(json =>
    {
        members(json);
        json.Objects("diagnostics", log.All, finding => finding.WriteMembers(json));
    }));
}
