using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime;

/// <summary>Something about a recording that does not stop learning, but may spoil what is learned.</summary>
public sealed record RecordingWarning
{
    internal RecordingWarning(Fault fault, Place place, string description)
    {
        Id = fault.Id();
        (File, Line, Column) = place;
        Description = description;
    }

    /// <inheritdoc cref="RecordingException.Id"/>
    public string Id { get; }

    /// <inheritdoc cref="RecordingException.File"/>
    public string File { get; }

    /// <inheritdoc cref="RecordingException.Line"/>
    public int Line { get; }

    /// <inheritdoc cref="RecordingException.Column"/>
    public int Column { get; }

    /// <inheritdoc cref="RecordingException.Description"/>
    public string Description { get; }

    /// <summary>The warning as a compiler would print it.</summary>
    public override string ToString() => $"{new Place(File, Line, Column)}: warning {Id}: {Description}";
}
