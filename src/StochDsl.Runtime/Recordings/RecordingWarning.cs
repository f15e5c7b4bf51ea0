using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime;

/// <summary>Something about a recording that does not stop learning, but may spoil what is learned.</summary>
public sealed record RecordingWarning
{
    internal RecordingWarning(Fault fault, Place place, string description) => Remark = new(fault, place, description);

    /// <inheritdoc cref="RecordingException.Id"/>
    public string Id => Remark.Fault.Id();

    /// <inheritdoc cref="RecordingException.File"/>
    public string File => Remark.Place.File;

    /// <inheritdoc cref="RecordingException.Line"/>
    public int Line => Remark.Place.Line;

    /// <inheritdoc cref="RecordingException.Column"/>
    public int Column => Remark.Place.Column;

    /// <inheritdoc cref="RecordingException.Description"/>
    public string Description => Remark.Description;

    internal Remark Remark { get; }

    /// <summary>The warning as a compiler would print it.</summary>
    public override string ToString() => $"{Remark.Place}: warning {Id}: {Description}";
}
