namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// One output's band at each distance ahead. Its scale follows the size of the errors, and a slow shift follows how often it misses.
/// A far forecast's error comes to light late, so a surprise in the near ones widens all.
/// </summary>
/// <param name="deviations">As the model predicts them, by rows ahead.</param>
internal sealed class AdaptiveBand(double[] deviations)
{
    private const double ScaleGain = 0.03, SurpriseGain = 0.05, ShiftGain = 0.03;

    private const double LeastShift = -4, MostShift = 1;

    /// <summary>Rows that the model was fitted to are forecast better than later ones will be, so calm ones narrow a band only this far.</summary>
    private const double LeastScale = 0.7;

    /// <summary>The distances whose errors give warning for all.</summary>
    private const int Near = 4;

    /// <summary>One error counts as no more than so many variances, or an outlier would widen the band for long.</summary>
    private const double MostSurprise = 25;

    /// <summary>Mean square errors, over the model's variances.</summary>
    private readonly double[] scales = [.. deviations.Select(_ => 1.0)], shifts = new double[deviations.Length];
    private double surprise = 1;

    /// <summary>To each side.</summary>
    /// <param name="modelError">The deviation that the model's own uncertainty adds to this forecast.</param>
    public double Width(int step, double modelError) =>
        AssessmentDetails.BandWidth * double.Hypot(deviations[step] * Math.Sqrt(scales[step] * Math.Max(surprise, 1)), modelError) * Math.Exp(shifts[step]);

    /// <param name="width">As it was forecast. That is out of date by now, so the shift has limits, or it would wind up.</param>
    public void Observe(int step, double error, double width)
    {
        double ratio = Math.Min(Math.Pow(error / deviations[step], 2) / scales[step], MostSurprise);
        if (!double.IsNaN(ratio) && deviations[step] > 0)
        {
            shifts[step] = Math.Clamp(shifts[step] + (ShiftGain * ((error > width ? 1 : 0) - (1 - AssessmentDetails.BandLevel))), LeastShift, MostShift);
            scales[step] = Math.Max(scales[step] * (1 + (ScaleGain * (ratio - 1))), LeastScale);
            surprise += step < Near ? SurpriseGain * (ratio - surprise) : 0;
        }
    }
}
