namespace StochDsl.Runtime.Recordings.Selecting;

/// <summary>The signals of a problem over the selected rows of a recording, with where they come from.</summary>
internal sealed class Samples(
    double[][] signals, int inputs, int outputs, IReadOnlyList<Stretch> stretches, Place place, Provenance provenance)
    : SignalTable(signals, inputs, outputs, stretches)
{
    /// <summary>What stands for the whole recording in messages.</summary>
    public Place Place => place;

    public Provenance Provenance => provenance;

    /// <summary>The same rows with other values.</summary>
    public Samples With(double[][] values) => new(values, Inputs, Outputs, Stretches, place, provenance);
}
