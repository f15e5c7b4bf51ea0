using System.Collections.Immutable;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// What a recording has given a controller: the coefficients of a data problem, or the unknowns of a model. It is plain data that never
/// changes, so controllers and threads may share it. A saved one is the same as a learned one, and neither refers to a recording.
/// </summary>
internal abstract record RecordedModel
{
    public required SignalShape Shape { get; init; }

    /// <summary>What was fitted, in a few words.</summary>
    public required string Description { get; init; }

    /// <summary>What stands for it in messages: its recording, or the file that it was loaded from.</summary>
    public required Place Place { get; init; }

    /// <summary>The time between its steps, if the problem or the recording told.</summary>
    public required double? SampleSeconds { get; init; }

    public ImmutableArray<RecordingWarning> Warnings { get; init; } = [];

    /// <summary>That of each signal in the recording. Empty for a model that was saved without them.</summary>
    public ImmutableArray<SignalRange> Ranges { get; init; } = [];

    /// <summary>What its assessment held against it.</summary>
    public ImmutableArray<RecordingWarning> Doubts { get; init; } = [];

    /// <summary>The numbers that tell it from another model, in an order that does not depend on its learner.</summary>
    public abstract IEnumerable<double> Weights();
}
