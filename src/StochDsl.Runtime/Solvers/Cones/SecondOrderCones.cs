using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Cones;

/// <summary>One cone's place and its scaling: W⁻² = Weight (2 Jw w'J - J), with w = (Head, tail) and J = diag(1, -I).</summary>
internal struct SecondOrderCone
{
    public int Offset, Length;
    public double Weight, Head;

    // What one iteration keeps between its passes: det s, det z and the head of λ = Wz.
    public double SlackDet, DualDet, Lambda;
}

/// <summary>The cones {(t, v): ‖v‖ ≤ t}, with the polynomial-chaos terms of each tail along the lanes.</summary>
internal sealed class SecondOrderCones(Arena arena, int most, int mostLength)
{
    /// <summary>A slack keeps this share of its head from the boundary, since its determinant is a difference of squares.</summary>
    public const double Clearance = 1e-11;

    public SecondOrderCone[] Each { get; } = new SecondOrderCone[most];

    /// <summary>The tails of the scaling points w, at the cones' offsets.</summary>
    public Vec Tails { get; } = arena.Vector(mostLength);

    public int Count { get; private set; }

    public int FirstHead { get; private set; }

    public void Resize(int cones, int firstHead, int length)
    {
        Count = cones;
        FirstHead = firstHead;
        Clear(Tails, length);
    }

    /// <summary>z = mu s⁻¹ = mu Js / det s, where det s = s'Js.</summary>
    [MethodImpl(Hot)]
    public void Centre(Vec s, Vec z, double depth, double mu)
    {
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            (int at, int length) = (Each[i].Offset, Each[i].Length);
            double norm = Math.Sqrt(Dot(s.From(at), s.From(at), length));
            s[head] = Max(s[head], norm + depth);
            double factor = mu / ((s[head] - norm) * (s[head] + norm));
            z[head] = factor * s[head];
            Scale(z.From(at), -factor, s.From(at), length);
        }
    }

    /// <summary>Weight = √(det z / det s) and w = (s / √det s + Jz / √det z), scaled to det w = 1, so that W⁻² s = z. Returns the gap s'z.</summary>
    [MethodImpl(Hot)]
    public double FindScaling(Vec s, Vec z)
    {
        double gap = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            ref SecondOrderCone cone = ref Each[i];
            nint end = cone.Offset + cone.Length;
            Lanes ss = default, zz = default, sz = default;
            for (nint j = cone.Offset; j < end; j += Width)
            {
                Lanes a = s.At(j), b = z.At(j);
                (ss, zz, sz) = (MulAdd(a, a, ss), MulAdd(b, b, zz), MulAdd(a, b, sz));
            }

            double product = (s[head] * z[head]) + Sum(sz);
            cone.SlackDet = (s[head] * s[head]) - Sum(ss);
            cone.DualDet = (z[head] * z[head]) - Sum(zz);
            gap += cone.SlackDet > 0 && cone.DualDet > 0 ? product : double.NaN;
            double det = Math.Sqrt(cone.SlackDet * cone.DualDet);
            cone.Weight = det / cone.SlackDet;
            cone.Lambda = Math.Sqrt((det + product) / 2);
        }

        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            ref SecondOrderCone cone = ref Each[i];
            double root = Math.Sqrt(cone.Weight), onDual = 0.5 / (root * cone.Lambda), onSlack = onDual * cone.Weight;
            cone.Head = (onSlack * s[head]) + (onDual * z[head]);
            for (nint j = cone.Offset, end = j + cone.Length; j < end; j += Width)
            {
                Tails.At(j) = MulAdd(All(onSlack), s.At(j), All(-onDual) * z.At(j));
            }
        }

        return gap;
    }

    /// <summary>result = c + sign Weight (2 Jw w'Jv - Jv)</summary>
    [MethodImpl(Hot)]
    public void Weigh(Vec result, Vec c, double sign, Vec v)
    {
        Vec w = Tails;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            ref SecondOrderCone cone = ref Each[i];
            double weight = sign * cone.Weight;
            double along = 2 * weight * ((cone.Head * v[head]) - Dot(w.From(cone.Offset), v.From(cone.Offset), cone.Length));
            result[head] = c[head] + (along * cone.Head) - (weight * v[head]);
            for (nint j = cone.Offset, end = j + cone.Length; j < end; j += Width)
            {
                result.At(j) = MulAdd(All(-along), w.At(j), MulAdd(All(weight), v.At(j), c.At(j)));
            }
        }
    }

    /// <summary>The largest t with det(t s + ds) = 0 or det(t z + dz) = 0, or 0.</summary>
    [MethodImpl(Hot)]
    public double InverseStep(Vec s, Vec z, Vec ds, Vec dz)
    {
        double most = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            ref SecondOrderCone cone = ref Each[i];
            Lanes sDs = default, dsDs = default, zDz = default, dzDz = default;
            for (nint j = cone.Offset, end = j + cone.Length; j < end; j += Width)
            {
                Lanes a = ds.At(j), b = dz.At(j);
                (sDs, dsDs) = (MulAdd(s.At(j), a, sDs), MulAdd(a, a, dsDs));
                (zDz, dzDz) = (MulAdd(z.At(j), b, zDz), MulAdd(b, b, dzDz));
            }

            most = Max(most, LargerRoot(cone.SlackDet, (s[head] * ds[head]) - Sum(sDs), (ds[head] * ds[head]) - Sum(dsDs)));
            most = Max(most, LargerRoot(cone.DualDet, (z[head] * dz[head]) - Sum(zDz), (dz[head] * dz[head]) - Sum(dzDz)));
        }

        return most;
    }

    /// <summary>
    /// c = -z + W⁻¹(λ \ (target e - a∘b)) for a = W⁻¹ds and b = W dz. Since a + b = -λ for the predictor,
    /// the quotient is a mix of λ, a and e, whose images under W⁻¹ are at hand: z, -z - dz and Jw.
    /// </summary>
    [MethodImpl(Hot)]
    public void Correct(Vec s, Vec z, Vec ds, Vec dz, double target, double floor, Vec c)
    {
        Vec w = Tails;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            ref SecondOrderCone cone = ref Each[i];
            nint end = cone.Offset + cone.Length;
            Lanes wDs = default, zDs = default, dzDs = default;
            for (nint j = cone.Offset; j < end; j += Width)
            {
                Lanes a = ds.At(j);
                (wDs, zDs, dzDs) = (MulAdd(w.At(j), a, wDs), MulAdd(z.At(j), a, zDs), MulAdd(dz.At(j), a, dzDs));
            }

            double root = Math.Sqrt(cone.Weight), lambda = cone.Lambda, det = cone.Weight * cone.SlackDet;
            double a0 = root * ((cone.Head * ds[head]) - Sum(wDs)), spread = (2 * a0) + lambda;
            double r0 = Max(target, Min(LeastProduct(s[head], z[head], floor), (2 * lambda * lambda) - det)) - (dz[head] * ds[head]) - Sum(dzDs);
            double lambdaDotR = (a0 * ((lambda * lambda) - det)) + (spread * ((z[head] * ds[head]) + Sum(zDs) - (lambda * a0)));
            double u0 = ((lambda * r0) - lambdaDotR) / det, p = (a0 - u0) / lambda, q = spread / lambda;
            double onDual = p - q - 1, onPoint = root * (u0 - (p * lambda) - (q * a0));
            c[head] = (onDual * z[head]) - (q * dz[head]) + (onPoint * cone.Head);
            for (nint j = cone.Offset; j < end; j += Width)
            {
                c.At(j) = MulAdd(All(onDual), z.At(j), MulAdd(All(-q), dz.At(j), All(-onPoint) * w.At(j)));
            }
        }
    }

    /// <summary>The largest error of a pair.</summary>
    [MethodImpl(Hot)]
    public double PairError(Vec s, Vec z, in Tolerances tolerances)
    {
        double error = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            error = Max(ProductOf(i, s, z) / (tolerances.OfPair(s[head], z[head]) + (10 * Clearance * s[head] * z[head])), error);
        }

        return error;
    }

    /// <summary>The part of the gap that lies above twice the floors.</summary>
    [MethodImpl(Hot)]
    public double OpenGap(Vec s, Vec z, double floor)
    {
        double gap = 0;
        for (int i = 0, head = FirstHead; i < Count; i++, head++)
        {
            gap += Max(ProductOf(i, s, z) - (2 * LeastProduct(s[head], z[head], floor)), 0);
        }

        return gap;
    }

    [MethodImpl(Inline)]
    private static double LeastProduct(double slackHead, double dualHead, double floor) => Max(floor, Clearance * slackHead) * dualHead;

    [MethodImpl(Inline)]
    private double ProductOf(int cone, Vec s, Vec z) => (s[FirstHead + cone] * z[FirstHead + cone]) + Dot(s.From(Each[cone].Offset), z.From(Each[cone].Offset), Each[cone].Length);

    /// <summary>Of a t² + 2bt + c, whose roots are real for a point inside the cone.</summary>
    [MethodImpl(Inline)]
    private static double LargerRoot(double a, double b, double c) => (Math.Sqrt(Max((b * b) - (a * c), 0)) - b) / a;
}
