namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>
/// One output's band at each distance ahead. Its scale follows the size of the errors, and a slow shift follows how often it misses.
/// A far forecast's error comes to light late, so large errors in the near ones widen all.
/// </summary>
internal sealed class AdaptiveBand(int horizon)
{
    private const double ScaleGain = 0.03, NearGain = 0.05, ShiftGain = 0.03;

    /// <summary>A band is out of date by the time that it is judged, so without limits its shift would wind up.</summary>
    private const double LeastShift = -4, MostShift = 1;

    /// <summary>Rows that the model was fitted to are forecast better than later ones will be, so calm ones narrow a band only this far.</summary>
    private const double LeastScale = 0.7;

    /// <summary>The distances whose errors give warning for all.</summary>
    private const int Near = 4;

    /// <summary>One error counts as no more than so many variances, or an outlier would widen the band for long.</summary>
    private const double MostVariances = 25;

    /// <summary>Mean square errors, over the model's variances.</summary>
    private readonly double[] scales = [.. Enumerable.Repeat(1.0, horizon)];
    private readonly double[] shifts = new double[horizon];
    private double nearScale = 1;

    /// <summary>To each side.</summary>
    /// <param name="deviation">As the model predicts it.</param>
    /// <param name="modelError">The deviation that the model's own uncertainty adds to this forecast.</param>
    public double Width(int step, double deviation, double modelError)
    {
        double scaled = deviation * Math.Sqrt(scales[step] * Math.Max(nearScale, 1));
        return AssessmentDetails.BandWidth * double.Hypot(scaled, modelError) * Math.Exp(shifts[step]);
    }

    /// <param name="width">As it was forecast.</param>
    public void Observe(int step, double deviation, double error, double width)
    {
        double ratio = Math.Min(Math.Pow(error / deviation, 2) / scales[step], MostVariances);
        if (double.IsNaN(ratio) || !(deviation > 0))
        {
            return;
        }

        double missed = error > width ? 1 : 0;
        shifts[step] = Math.Clamp(shifts[step] + (ShiftGain * (missed - (1 - AssessmentDetails.BandLevel))), LeastShift, MostShift);
        scales[step] = Math.Max(scales[step] * (1 + (ScaleGain * (ratio - 1))), LeastScale);
        if (step < Near)
        {
            nearScale += NearGain * (ratio - nearScale);
        }
    }
}
