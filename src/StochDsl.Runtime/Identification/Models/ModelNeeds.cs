namespace StochDsl.Runtime.Identification.Models;

/// <summary>What a model asks of the estimator that runs it.</summary>
/// <param name="BridgedSteps">From this many missed readings in a row, a filter corrects the predictions that stood in for them.</param>
/// <param name="PriorErrors">After a history, the biases start as the mean error, with this many errors of zero counted in.</param>
internal readonly record struct ModelNeeds(int BridgedSteps, int PriorErrors)
{
    /// <summary>For a model whose window is its state. A short gap keeps its predictions, which over a long one could run away.</summary>
    public static ModelNeeds OfExactReadings => new(BridgedSteps: 5, PriorErrors: 0);

    /// <summary>For a model whose window averages noise away. One noisy error would be a worse start for its biases than none.</summary>
    public static ModelNeeds OfNoisyReadings => new(BridgedSteps: 1, PriorErrors: 9);
}
