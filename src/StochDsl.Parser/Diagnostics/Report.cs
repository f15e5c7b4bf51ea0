namespace StochDsl.Parser;

/// <summary>Collects the diagnostics of one file.</summary>
internal sealed class Report(CancellationToken cancellation)
{
    // Consequences are silent, yet each costs an exception.
    private const int MaxFailures = 100 * Limits.MaxDiagnostics;

    private readonly List<Diagnostic> diagnostics = [];
    private Position current = Start;
    private int failures;

    public static Position Start => new(0, 0, 1, 1);

    public bool HasErrors { get; private set; }

    public static string Id(Code code) => Invariant($"SDPC{(int)code:0000}");

    public void Error(Code code, Position position, string message) => Add(new Diagnostic(Id(code), Severity.Error, message, position));

    public void Warn(Code code, Position position, string message) => Add(new Diagnostic(Id(code), Severity.Warning, message, position));

    /// <summary>Adds the error that ends the run.</summary>
    public void Close(Code code, string message)
    {
        HasErrors = true;
        diagnostics.Add(new Diagnostic(Id(code), Severity.Error, message, current));
    }

    /// <summary>Runs the check of one part of the file, and tells whether it passed.</summary>
    public bool Try(Position part, Action check)
    {
        cancellation.ThrowIfCancellationRequested();
        current = part;
        MistakeException mistake;
        try
        {
            check();
            return true;
        }
        catch (MistakeException caught)
        {
            mistake = caught;
        }

        if (mistake.Code is Code code)
        {
            Error(code, mistake.Position, mistake.Message);
        }

        return ++failures < MaxFailures ? false : throw TooMany();
    }

    public IReadOnlyList<Diagnostic> Sorted() => diagnostics.Count < 2 ? diagnostics : [.. diagnostics.OrderBy(diagnostic => diagnostic.Position.Offset)];

    private static StopException TooMany() => new(Code.TooManyDiagnostics, "There are too many mistakes to go on. Correct those above, and make sure that this is a problem file.");

    private void Add(Diagnostic diagnostic)
    {
        HasErrors |= diagnostic.Severity == Severity.Error;

        // A loop or a vector meets the same mistake many times.
        if (diagnostics.Exists(known => known.Id == diagnostic.Id && known.Position == diagnostic.Position && (diagnostic.Severity == Severity.Warning || known.Message == diagnostic.Message)))
        {
            return;
        }

        if (diagnostics.Count < Limits.MaxDiagnostics)
        {
            diagnostics.Add(diagnostic);
        }
        else if (diagnostic.Severity == Severity.Error)
        {
            current = diagnostic.Position;
            throw TooMany();
        }
    }
}
