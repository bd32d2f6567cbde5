"""The honest link, and the untrusted side of each device. Security does not rest on this.

A source or receiver declares its keys and free parameters here, builds its trusted record from
them, and says what it does when nobody attacks. `assembly` puts the parts together.

Like the devices, the forecast runs in floats for a search, and in balls for a proof.
"""
