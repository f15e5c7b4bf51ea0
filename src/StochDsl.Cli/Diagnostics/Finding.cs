using System.Text.Json;
using StochDsl.Runtime;

namespace StochDsl.Cli.Diagnostics;

/// <summary>A diagnostic of the parser, the runtime or the tool. Lines and columns count from 1, and 0 stands for none.</summary>
internal sealed record Finding(string Id, bool IsError, string Message, string File, int Line = 0, int Column = 0)
{
    /// <summary>The line of the problem file that it points at.</summary>
    public Excerpt? Excerpt { get; init; }

    public string Severity => IsError ? "error" : "warning";

    public static string IdOf(Mistake mistake) => $"SDPC0{(int)mistake}";

    public static Finding Error(Mistake mistake, string file, string message) => new(IdOf(mistake), IsError: true, message, file);

    public static Finding Warning(Mistake mistake, string file, string message) => Error(mistake, file, message) with { IsError = false };

    public static Finding Of(RecordingException fault) => new(fault.Id, IsError: true, fault.Description, fault.File, fault.Line, fault.Column);

    public static Finding Of(RecordingWarning warning) => new(warning.Id, IsError: false, warning.Description, warning.File, warning.Line, warning.Column);

    public override string ToString() => $"{File}{(Line == 0 ? "" : $"({Line},{Math.Max(Column, 1)})")}: {Severity} {Id}: {Message}";

    public void WriteMembers(Utf8JsonWriter json)
    {
        json.WriteString("id", Id);
        json.WriteString("severity", Severity);
        json.WriteString("message", Message);
        json.WriteString("file", File);
        json.WriteNumber("line", Line);
        json.WriteNumber("column", Line == 0 ? 0 : Math.Max(Column, 1));
    }
}
