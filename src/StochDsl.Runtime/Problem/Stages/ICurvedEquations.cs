namespace StochDsl.Runtime.Problem.Stages;

/// <summary>How well equations have been evaluated. The later, the worse.</summary>
internal enum Accuracy
{
    Met,

    /// <summary>An integration had to take steps that were too long.</summary>
    Missed,

    /// <summary>A value or a slope is not finite.</summary>
    Failed,
}

/// <summary>The true equations of a nonlinear problem.</summary>
internal interface ICurvedEquations
{
    /// <summary>Whether the model at hand happens to have no curve, so that one linearisation holds everywhere.</summary>
    bool AreAffine { get; }

    /// <summary>Finds the defined slots of a stage vector, and their slopes there.</summary>
    /// <param name="factors">The step's own. Those of the curved rows are overwritten.</param>
    Accuracy Evaluate(int step, Span<double> stage, ReadOnlySpan<double> outputBiases, Span<double> factors);
}
