using System.Numerics;

namespace StochDsl.Runtime.Control;

/// <summary>
/// How far the plant may differ from the model at one input before the loop becomes unstable, while no bound is in the way.
/// </summary>
/// <param name="Gain">The factor by which the plant's gain may rise. Infinity where no rise would do it.</param>
/// <param name="LeastGain">The factor to which it may fall, or 0.</param>
/// <param name="Delay">The steps of dead time that may be added. Infinity where no delay would do it.</param>
internal sealed record LoopMargins(string Input, double Gain, double LeastGain, double Delay)
{
    /// <summary>The frequencies lie evenly on a logarithmic scale, up to half the sample rate.</summary>
    private const int Frequencies = 800;
    private const double LowestFrequency = 1e-4;

    /// <summary>Beyond these a margin is no more than the error of cutting the answer off, and none is needed.</summary>
    private const double LargestGain = 1000, SmallestGain = 0.05;

    /// <summary>
    /// The closed loop answers a change d of the input that the plant gets by -T d. A gain g makes it unstable where 1 + (g - 1) T = 0,
    /// and a delay where it turns L = T / (1 - T) to -1.
    /// </summary>
    /// <param name="answer">The inputs that the controller gives, step by step, after a unit impulse was added to one of them.</param>
    public static LoopMargins Of(string input, double[] answer)
    {
        double gain = double.PositiveInfinity;
        double atRest = 1 - (1 / Transfer(answer, frequency: 0).Real);
        double leastGain = atRest is > SmallestGain and < 1 ? atRest : 0;
        double delay = double.PositiveInfinity;
        (double Frequency, Complex T) last = (LowestFrequency, Transfer(answer, LowestFrequency));
        for (int i = 1; i <= Frequencies; i++)
        {
            double frequency = LowestFrequency * Math.Pow(Math.PI / LowestFrequency, (double)i / Frequencies);
            Complex t = Transfer(answer, frequency);
            if (i == Frequencies || t.Imaginary * last.T.Imaginary < 0)
            {
                double real = i == Frequencies ? t.Real : Between(last.T, t, last.T.Imaginary / (last.T.Imaginary - t.Imaginary)).Real;
                double critical = 1 - (1 / real);
                gain = critical is > 1 and < LargestGain ? Math.Min(critical, gain) : gain;
                leastGain = critical is > SmallestGain and < 1 ? Math.Max(critical, leastGain) : leastGain;
            }

            // |L| = 1 where T is as far from 0 as from 1.
            if ((t.Real - 0.5) * (last.T.Real - 0.5) < 0)
            {
                double share = (last.T.Real - 0.5) / (last.T.Real - t.Real);
                Complex crossing = Between(last.T, t, share);
                double phaseMargin = (crossing / (1 - crossing)).Phase + Math.PI;
                delay = Math.Min(phaseMargin / (last.Frequency + (share * (frequency - last.Frequency))), delay);
            }

            last = (frequency, t);
        }

        return new LoopMargins(input, gain, leastGain, delay);
    }

    private static Complex Between(Complex from, Complex to, double share) => from + (share * (to - from));

    private static Complex Transfer(double[] answer, double frequency)
    {
        Complex back = Complex.FromPolarCoordinates(1, -frequency);
        Complex sum = 0;
        for (int k = answer.Length - 1; k >= 0; k--)
        {
            sum = (sum * back) - answer[k];
        }

        return sum;
    }
}
