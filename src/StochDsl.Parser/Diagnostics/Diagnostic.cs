namespace StochDsl.Parser;

public enum Severity { Error, Warning }

/// <summary>A finding about a problem file.</summary>
/// <param name="Id">Such as <c>SDPC0010</c>.</param>
/// <param name="Message">The cause and the remedy, on one line.</param>
public sealed record Diagnostic(string Id, Severity Severity, string Message, Position Position);
