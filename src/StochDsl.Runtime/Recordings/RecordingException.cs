using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime;

/// <summary>A recording cannot be read, or cannot identify the plant; or a saved model or state cannot be used. The message gives place, cause and remedy.</summary>
public sealed class RecordingException : Exception
{
    internal RecordingException(Fault fault, Place place, string description, Exception? inner = null)
        : base($"{place}: {description}", inner) => Remark = new(fault, place, description);

    /// <summary>The diagnostic's number, such as <c>SDPC0201</c>.</summary>
    public string Id => Remark.Fault.Id();

    /// <summary>The recording's path or name.</summary>
    public string File => Remark.Place.File;

    /// <summary>The line of the file, counted from 1, or 0 where the fault has none.</summary>
    public int Line => Remark.Place.Line;

    /// <summary>The column of the table, counted from 1, or 0 where the fault has none.</summary>
    public int Column => Remark.Place.Column;

    /// <summary>The cause and the remedy, without the place.</summary>
    public string Description => Remark.Description;

    internal Remark Remark { get; }

    /// <summary>The same fault, with more said at the end.</summary>
    internal RecordingException Adding(string text) => new(Remark.Fault, Remark.Place, Description + text, InnerException);
}
